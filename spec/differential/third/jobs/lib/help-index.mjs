import Fuse from 'fuse.js';

const articles = [
  { slug: 'reset-password', title: 'Reset your password', tags: ['login', 'account'] },
  { slug: 'invoices', title: 'Download an invoice', tags: ['billing', 'receipt'] },
  { slug: 'two-factor', title: 'Set up two-factor authentication', tags: ['login', 'security'] },
  { slug: 'cancel', title: 'Cancel a subscription', tags: ['billing'] },
  { slug: 'export', title: 'Export your data', tags: ['account', 'backup'] },
];

export const helpIndex = new Fuse(articles, { keys: ['title', 'tags'], threshold: 0.4 });
