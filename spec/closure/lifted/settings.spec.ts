import { settingsOf, warnOfOtherSettings } from '../../../src/closure/lifted/settings.js';

const warnings = jest.spyOn(process, 'emitWarning').mockImplementation();
afterEach(() => warnings.mockClear());

function observed(language: string): object {
  const accessors = { get: () => language, set: (next) => (language = next), enumerable: true };
  return Object.defineProperty({}, 'language', accessors);
}

it.each([
  ['a field', (language: string) => ({ language, cache: new Map() })],
  ['a watched field', observed],
])("warns once of %s that differs from the page's", (name, make) => {
  const own = make('en');
  for (const language of ['en', 'de', 'fr']) warnOfOtherSettings(name, own, settingsOf(make(language))!);
  expect(warnings.mock.calls).toEqual([[expect.stringContaining(`"${name}", whose "language"`), 'ParallelWarning']]);
});

it("leaves a worker's own scratch values alone, and runs no plain getter", () => {
  const own = {
    position: 0,
    get next(): never {
      throw new Error('read');
    },
  };
  for (; own.position < 2; own.position++) warnOfOtherSettings('parser', own, { position: 0 });
  expect(warnings).not.toHaveBeenCalled();
});
