export class ValidationError extends Error {
  constructor(field, message) {
    super(`${field} ${message}`);
    this.name = 'ValidationError';
    this.code = 'E_INVALID';
  }
}
