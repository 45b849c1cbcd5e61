const TAX_RATE = 0.25;

exports.withTax = (amount) => amount * (1 + TAX_RATE);
