import { readFileSync } from 'node:fs';
import { ParallelError } from '../../src/codec/parallel-error.js';
import { packThrown, unpackThrown } from '../../src/codec/thrown.js';
import { carriers, cross, thrownBy } from './helpers.js';

describe.each(carriers)('through %s', (_, carrier) => {
  const asThrown = (value: unknown): any => unpackThrown(carrier(packThrown(value)));
  const asValue = (value: unknown): any => cross([{ value }], carrier)[0].value;

  describe.each([
    ['a thrown error', asThrown],
    ['an error as a value', asValue],
  ])('%s', (_, send) => {
    it.each([Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError])(
      'keeps its class: %p',
      (type) => {
        const error = new type('bad');
        const result = send(error);
        expect(Object.getPrototypeOf(result)).toBe(type.prototype);
        expect([result.message, result.stack, Object.keys(result), 'cause' in result]).toEqual([
          'bad',
          error.stack,
          [],
          false,
        ]);
      },
    );

    it('keeps all that can cross of a custom error, and leaves the original alone', () => {
      class HttpError extends RangeError {
        retry(): void {}
      }
      HttpError.prototype.name = 'HttpError';
      const error: any = new HttpError('bad', { cause: new TypeError('why', { cause: null }) });
      Object.assign(error, {
        code: 7,
        body: Buffer.from('x'),
        self: error,
        fn() {},
        wait: new WeakMap(),
        config: { a: [1, Symbol()], fn() {} },
      });
      Object.defineProperty(error, 'trap', {
        enumerable: true,
        get() {
          throw new Error('no');
        },
      });
      const result = send(error);
      expect(result).toBeInstanceOf(RangeError);
      expect(Object.keys(result)).toEqual(['code', 'body', 'self', 'config']);
      expect([result.name, result.code, result.body]).toStrictEqual(['HttpError', 7, Buffer.from('x')]);
      expect(result.config).toEqual({ a: [1, undefined] });
      expect(result.self).toBe(result);
      expect(result.cause).toBeInstanceOf(TypeError);
      expect(result.cause.cause).toBeNull();
      expect(error.config.fn).toBeInstanceOf(Function);
    });

    it('keeps an AggregateError, a DOMException and a ParallelError', () => {
      const result = send(
        new AggregateError(
          [new DOMException('stop', 'AbortError'), new ParallelError('ERR_TIMEOUT', 'slow', { itemIndex: 3 })],
          'all',
        ),
      );
      expect(result).toBeInstanceOf(AggregateError);
      const [aborted, slow] = result.errors;
      expect(aborted).toBeInstanceOf(DOMException);
      expect([result.message, aborted.name, aborted.message, aborted.code]).toEqual(['all', 'AbortError', 'stop', 20]);
      expect(slow).toBeInstanceOf(ParallelError);
      expect([slow.name, slow.code, slow.message, slow.itemIndex]).toEqual(['ParallelError', 'ERR_TIMEOUT', 'slow', 3]);
    });

    it('keeps an error from another realm', () => {
      const result = send(thrownBy(() => readFileSync(`${__filename}.missing`)));
      expect(result).toBeInstanceOf(Error);
      expect(result.code).toBe('ENOENT');
    });

    it('keeps a chain of causes longer than the depth limit', () => {
      let error = new Error('root');
      for (let link = 0; link < 600; link++) error = new Error('link', { cause: error });
      let result = send(error);
      for (let link = 0; link < 600; link++) result = result.cause;
      expect(result.message).toBe('root');
    });
  });

  it.each([[null], [undefined], ['text'], [-0], [1n], [{ a: [1] }]])('a thrown %p arrives as it is', (value) => {
    expect(asThrown(value)).toStrictEqual(value);
  });

  it('a thrown value that cannot cross arrives as its data, or else as its text', () => {
    class Failure {
      status = 4;
      describe(): void {}
    }
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    expect([new Failure(), Symbol('s'), new URL('file:///a'), function named() {}, proxy].map(asThrown)).toStrictEqual([
      { status: 4 },
      'Symbol(s)',
      'file:///a',
      expect.stringContaining('named'),
      expect.stringContaining('cannot be read'),
    ]);
  });
});
