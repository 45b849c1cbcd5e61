class Index {
  words = [];
  has(word) {
    return this.words.includes(word);
  }
}

export const index = new Index();
