import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { node, ROOT } from '../support/program.js';

const START = `
  import { lastValueFrom, of, toArray } from 'rxjs';
  import { parallelMap, perWorker, threadPool } from 'rxjs-parallel';
  const executor = threadPool({ threads: 1 });
  const run = (task) => lastValueFrom(of(1, 2).pipe(parallelMap(task, { executor }), toArray()));
  const show = (task) => run(task).then(JSON.stringify, (error) => error.message).then(console.log);`;

/** Its `add` is WebAssembly, which cannot be copied, and it awaits at its top level. */
const NATIVE_PACKAGE = {
  'node_modules/adder/package.json': '{ "type": "module", "exports": "./index.js" }',
  'node_modules/adder/index.js': `
    const bytes = Buffer.from('AGFzbQEAAAABBwFgAn9/AX8DAgEABwcBA2FkZAAACgkBBwAgACABags=', 'base64');
    const module = await WebAssembly.compile(bytes);
    const { exports } = new WebAssembly.Instance(module);
    export const settings = { offset: 0 };
    export const add = (a, b) => exports.add(a, b) + settings.offset;
    export class Adder {
      constructor(step) { this.step = step; this.instance = new WebAssembly.Instance(module); }
      next(n) { return this.instance.exports.add(n, this.step); }
    }`,
};

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true })));

/** Makes an application of these files, and runs its `main.mjs`. */
function runApplication(files: Record<string, string>, ...flags: string[]) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'closures-')));
  folders.push(folder);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/rxjs-parallel'));
  symlinkSync(join(ROOT, 'node_modules/rxjs'), join(folder, 'node_modules/rxjs'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return node(...flags, join(folder, 'main.mjs'));
}

const printed = (...lines: string[]) => ({ code: 0, stdout: `${lines.join('\n')}\n`, stderr: '' });

describe('what cannot be copied', () => {
  it('comes from its package, which may await at its top level', async () => {
    const main = `${START} import { add } from 'adder'; import('absent').catch(() => {}); await show((n) => add(n, 10));`;
    expect(await runApplication({ ...NATIVE_PACKAGE, 'main.mjs': main })).toEqual(printed('[11,12]'));
  });

  it('is configured by the file that exports it again', async () => {
    const files = {
      'configured.mjs': `import { add, settings } from 'adder'; settings.offset = 100; export { add };`,
      'main.mjs': `${START} import { add } from './configured.mjs'; await show((n) => add(n, 10));`,
    };
    expect(await runApplication({ ...NATIVE_PACKAGE, ...files })).toEqual(printed('[111,112]'));
  });

  it('gives a warning where the entry script configures it, with a remedy that works', async () => {
    const main = (task: string) => `${START} import { add, settings } from 'adder'; settings.offset = 100; ${task}`;
    const warned = await runApplication({ ...NATIVE_PACKAGE, 'main.mjs': main('await show((n) => add(n, 10));') });
    expect(warned.stderr).toMatch(/"add", which comes from "adder".*"settings.offset".*perWorker/);
    const remedy = `
      const adder = perWorker(async () => {
        const loaded = await import('adder');
        loaded.settings.offset = 100;
        return loaded;
      });
      await show(async (n) => (await adder()).add(n, 10));`;
    expect(await runApplication({ ...NATIVE_PACKAGE, 'main.mjs': main(remedy) })).toEqual(printed('[111,112]'));
  });

  it('comes from the file that leads to it, while the rest of that file is copied', async () => {
    const files = {
      'steps.mjs': `
        import { Adder } from 'adder';
        let adder = new Adder(5), factor = 1;
        export const next = (n) => adder.next(n) * factor;
        export const setFactor = (value) => (factor = value);
        export const setStep = (step) => (adder = new Adder(step));`,
      'main.mjs': `${START}
        import { next, setFactor, setStep } from './steps.mjs';
        setFactor(2);
        await show(next);
        setStep(6);
        await show(next);`,
    };
    const { stdout } = await runApplication({ ...NATIVE_PACKAGE, ...files });
    expect(stdout).toMatch(/^\[12,14\]\n.*"adder.*not the same where a worker loads .*steps\.mjs.*perWorker/);
  });

  it('is refused in the entry script, which never runs again, with a remedy that works', async () => {
    const main = `${START}
      import { Adder } from 'adder';
      console.log('started');
      export const adder = new Adder(5);
      await show((n) => adder.next(n));
      const own = perWorker(() => new Adder(5));
      await show((n) => own().next(n));`;
    const { stdout } = await runApplication({ ...NATIVE_PACKAGE, 'main.mjs': main });
    expect(stdout).toMatch(/^started\n.*"adder.*cannot be copied.*perWorker\.\n\[6,7\]\n$/);
  });

  it('may be a package that is too large to read', async () => {
    const functions = Array.from(
      { length: 3000 },
      (_, k) => `function f${k}(n) { return n ? f${(k + 1) % 3000}(n - 1) : ${k}; }`,
    );
    const files = {
      'node_modules/large/index.js': `${functions.join('\n')} exports.step = f0;`,
      'main.mjs': `${START} import large from 'large'; await show((n) => large.step(n * 1000));`,
    };
    expect(await runApplication(files)).toEqual(printed('[1000,2000]'));
  });
});

describe('a package that is copied', () => {
  it('finds its copy in a file that it loads late', async () => {
    const files = {
      'node_modules/greeter/index.js': `
        const greetings = {};
        exports.define = (language, text) => (greetings[language] = text);
        exports.greet = (language) => (greetings[language] ?? require('./' + language), greetings[language]);`,
      'node_modules/greeter/fr.js': `require('./index.js').define('fr', 'salut');`,
      'main.mjs': `${START} import greeter from 'greeter'; await show(() => greeter.greet('fr'));`,
    };
    expect(await runApplication(files)).toEqual(printed('["salut","salut"]'));
  });

  it('may give a class its methods when the first instance is made', async () => {
    const main = `${START}
      import { z } from ${JSON.stringify(join(ROOT, 'node_modules/zod/index.js'))};
      const schema = z.string();
      const [{ error }] = await run((n) => schema.safeParse(n));
      console.log(error.flatten().formErrors.length, error.isEmpty);`;
    expect(await runApplication({ 'main.mjs': main })).toEqual(printed('1 false'));
  });

  it.each(['state.seed = next(state.seed)', 'state.seed = (state.seed * 5) % 7'])(
    'gives a warning where it carries a number by %s',
    async (update) => {
      const files = {
        'node_modules/dice/package.json': '{ "type": "module", "exports": "./index.js" }',
        'node_modules/dice/index.js': `
          const next = (seed) => (seed * 5) % 7;
          const advance = (state) => (${update});
          export class Dice { seed = 1; roll() { return advance(this); } }`,
        'main.mjs': `${START} import { Dice } from 'dice'; const dice = new Dice(); await show(() => dice.roll());`,
      };
      expect((await runApplication(files)).stderr).toMatch(/"dice".*perWorker/);
    },
  );

  it('has objects as fast as the originals, where a call rewrites a number of the same name', async () => {
    const files = {
      'node_modules/rules/package.json': '{ "type": "module", "exports": "./index.js" }',
      'node_modules/rules/index.js': `
        export class Rule {
          limit = { value: 5, inclusive: true };
          check(item) { item.value = Number(item.value); return item.value < this.limit.value; }
        }`,
      'main.mjs': `${START} import { Rule } from 'rules';
        const rule = new Rule();
        await show((value) => rule.check({ value }) && new Function('o', 'return %HasFastProperties(o)')(rule.limit));`,
    };
    expect(await runApplication(files, '--allow-natives-syntax')).toEqual(printed('[true,true]'));
  });

  it('gives a warning where an instance counts by key', async () => {
    const files = {
      'node_modules/slugs/index.js': `
        module.exports = class Slugs {
          seen = Object.create(null);
          slug(text) { this.seen[text] = (this.seen[text] ?? 0) + 1; return text + this.seen[text]++; }
        };`,
      'main.mjs': `${START} import Slugs from 'slugs'; const slugs = new Slugs(); await show(() => slugs.slug('a'));`,
    };
    expect((await runApplication(files)).stderr).toMatch(/"slugs", which carries state/);
  });
});

it('leaves the order in which ES modules are evaluated alone', async () => {
  const files = {
    'node_modules/late/package.json': '{ "type": "module", "exports": "./index.js" }',
    'node_modules/late/index.js': 'export const seen = globalThis.setting;',
    'first.mjs': `${START}
      import { add } from 'adder';
      export const shown = show((n) => add(n, 1));
      globalThis.setting = 'set';`,
    'second.mjs': `import './first.mjs'; export { seen } from 'late';`,
    'main.mjs': `import { shown } from './first.mjs'; import { seen } from './second.mjs'; await shown; console.log(seen);`,
    ...NATIVE_PACKAGE,
    'node_modules/adder/index.js': NATIVE_PACKAGE['node_modules/adder/index.js'].replace(
      'await WebAssembly.compile',
      'new WebAssembly.Module',
    ),
  };
  expect(await runApplication(files)).toEqual(printed('[2,3]', 'set'));
});

it("leaves V8's coverage counters alone", async () => {
  const main = `${START}
    import { Session } from 'node:inspector/promises';
    const session = new Session();
    session.connect();
    await session.post('Profiler.enable');
    await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
    const { sign } = await import('./sign.mjs');
    sign(1);
    const factor = 2;
    await run((n) => n * factor);
    const { result } = await session.post('Profiler.takePreciseCoverage');
    const { ranges } = result.find(({ url }) => url.endsWith('sign.mjs')).functions.at(-1);
    console.log(ranges.map(({ count }) => count).join());`;
  const files = { 'sign.mjs': 'export const sign = (n) => (n > 0 ? 1 : -1);', 'main.mjs': main };
  expect(await runApplication(files)).toEqual(printed('1,0'));
});

it('lets go of the symbols, the data and the perWorker values of streams that have ended', async () => {
  const main = `${START}
    const known = perWorker(() => []);
    const here = [];
    const stream = () => {
      const mark = Symbol('mark'), data = [mark], cache = perWorker(() => ({}));
      here.push(new WeakRef(mark), new WeakRef(data));
      return run(() => known().push(new WeakRef(mark), new WeakRef(data), new WeakRef(cache())));
    };
    const alive = async (references) => {
      await new Promise(setImmediate);
      gc();
      return references.filter((reference) => reference.deref()).length;
    };
    for (let k = 0; k < 600; k++) await stream();
    const onThisThread = await alive(here);
    console.log(onThisThread < 20, (await run(() => alive(known())))[1] < 60);`;
  expect(await runApplication({ 'main.mjs': main }, '--expose-gc')).toEqual(printed('true true'));
});

it('says to declare a variable that a task with no closure assigns', async () => {
  const files = {
    'sum.cjs': 'module.exports = function (n) { for (i = 0; i < n; i++); return n; };',
    'main.mjs': `${START} import sum from './sum.cjs'; await show(sum); await show(() => absent);`,
  };
  const { stdout } = await runApplication(files);
  expect(stdout).toMatch(
    /^The task uses "i", which is assigned but never declared\. Declare.*\nabsent is not defined\n$/,
  );
});
