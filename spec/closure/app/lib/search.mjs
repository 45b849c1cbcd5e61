import Fuse from 'fuse.js';

let fuse = new Fuse([]);
export const load = (words) => void (fuse = new Fuse(words));
export const search = (query) => fuse.search(query).map(({ item }) => item);
export const remember = (word) => {
  fuse.add(word);
};
