const Handlebars = require('handlebars');

exports.card = Handlebars.compile('<h2>{{Title}}</h2>{{#if Director}}<p>by {{Director}}</p>{{/if}}');
