import Handlebars from 'handlebars';

const render = Handlebars.compile('Hello {{name}}, you owe {{total}}');
export { render };
