export class ImportError extends Error {
  constructor(field, value) {
    super(`Invalid ${field}: ${value}`);
    this.name = 'ImportError';
    this.field = field;
  }
}
