const Handlebars = require('handlebars');

Handlebars.registerHelper('upper', (text) => String(text).toUpperCase());

const heading = Handlebars.compile('<h1>{{upper Title}}</h1>');

module.exports = { renderHeading: (movie) => heading(movie) };
