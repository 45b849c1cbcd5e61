const Handlebars = require('handlebars');
const { from } = require('rxjs');
const { map } = require('../../operators.cjs');

const render = Handlebars.compile(`Hello {{customer}},
Order {{id}} is on its way:
{{#each items}}
  - {{this}}
{{/each}}
{{#if express}}It should arrive tomorrow.{{else}}Allow three to five days.{{/if}}`);

const orders = ['Amara', 'Bjorn', 'Chiyo', 'Dmitri', 'Elif', 'Farid'].map((customer, i) => ({
  id: 7100 + i,
  customer,
  items: ['Kettle', 'Teapot', 'Strainer'].slice(0, (i % 3) + 1),
  express: i % 2 === 0,
}));

module.exports = from(orders).pipe(map((order) => ({ subject: `Order ${order.id} has shipped`, body: render(order) })));
