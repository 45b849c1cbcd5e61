const Handlebars = require('handlebars');

Handlebars.registerHelper('money', (cents) => `$${(cents / 100).toFixed(2)}`);
Handlebars.registerHelper('plural', (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`);
Handlebars.registerPartial('footer', 'Thank you for parking at {{site}}.');
