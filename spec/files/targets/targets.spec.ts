import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { concat, lastValueFrom, NEVER, of, Subject, tap, throwError } from 'rxjs';
import { parallelMap, pull, writeLines } from '../../../src/index.js';
import { fileOf, poolOf } from '../../support/resources.js';
import { naturals, outcomeOf, until } from '../../support/streams.js';
import { ROOT } from '../../support/program.js';

const beside = (path: string) => fs.readdirSync(dirname(path));
const failure = new Error('boom');
const failing = concat(
  of('a'),
  throwError(() => failure),
);
const script = (body: string) => [
  '-e',
  `const { writeLines, pull } = require('rxjs-parallel');
  const endless = pull(function* () { for (;;) yield 'x'.repeat(1000); });
  const report = { error: (error) => console.error(error.code), complete: () => console.error('complete') };
  ${body}`,
];

describe('a path as a target', () => {
  it('stays as it was after an error, and after an unsubscription', async () => {
    const path = fileOf('out.txt', 'old');
    expect(await outcomeOf(failing.pipe(writeLines(path)))).toEqual({ values: [], error: failure });
    expect(beside(path)).toEqual(['out.txt']);

    NEVER.pipe(writeLines(path)).subscribe().unsubscribe();
    const subscription = pull(naturals).pipe(writeLines(path)).subscribe();
    await until(() =>
      beside(path).some((name) => (fs.statSync(join(path, '..', name), { throwIfNoEntry: false })?.size ?? 0) > 3),
    );
    subscription.unsubscribe();
    await until(() => beside(path).length === 1);
    expect(fs.readFileSync(path, 'utf8')).toBe('old');
  });

  it('stays as it was when the process is killed', async () => {
    const path = fileOf('out.txt', 'old');
    const child = spawn(
      process.execPath,
      script(`endless.pipe(writeLines(process.argv[1])).subscribe()`).concat(path),
      { cwd: ROOT },
    );
    await until(() => beside(path).some((name) => fs.statSync(join(path, '..', name)).size > 3));
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect(fs.readFileSync(path, 'utf8')).toBe('old');
  });

  it('has no temporary file left beside it when the process exits', () => {
    const path = fileOf('out.txt', 'old');
    const body = `pull(function* () { for (let n = 0; n < 1e4; n++) yield 'x'.repeat(1000); process.exit(7); })
      .pipe(writeLines(process.argv[1])).subscribe()`;
    expect(spawnSync(process.execPath, [...script(body), path], { cwd: ROOT }).status).toBe(7);
    expect(beside(path)).toEqual(['out.txt']);
  });

  it('stays as it was when the file cannot grow', () => {
    const path = fileOf('out.txt', 'old');
    const body = `pull(Array(1000).fill('x'.repeat(100))).pipe(writeLines(process.argv[1])).subscribe(report)`;
    const limited = ['-c', 'ulimit -f 8; exec "$@"', 'sh', process.execPath, ...script(body), path];
    expect(spawnSync('sh', limited, { cwd: ROOT, encoding: 'utf8' }).stderr.trim()).toBe('EFBIG');
    expect([beside(path), fs.readFileSync(path, 'utf8')]).toEqual([['out.txt'], 'old']);
  });

  it('is named in the error for a missing folder, which does not wait for the source', async () => {
    const path = join(fileOf('a', ''), '../missing/out.txt');
    const { error } = await outcomeOf(NEVER.pipe(writeLines(path)));
    expect(error).toMatchObject({
      code: 'ENOENT',
      path,
      message: expect.stringMatching(/out\.txt: .*Make its folder/),
    });
    expect((await outcomeOf(of('a').pipe(writeLines(dirname(dirname(path)))))).error.code).toBe('EISDIR');
  });

  it('keeps its permissions, and stays a link', async () => {
    const path = fileOf('real.txt', 'old');
    const link = join(dirname(path), 'link.txt');
    fs.chmodSync(path, 0o600);
    fs.symlinkSync('real.txt', link);
    await lastValueFrom(of('new').pipe(writeLines(pathToFileURL(link))));
    expect([fs.readFileSync(path, 'utf8'), fs.statSync(path).mode & 0o777]).toEqual(['new\n', 0o600]);
    expect(fs.lstatSync(link).isSymbolicLink()).toBe(true);
  });

  it('is written directly if it is a device', async () => {
    expect(await outcomeOf(of('a').pipe(writeLines('/dev/null')))).toEqual({ values: [{ items: 1, bytes: 2 }] });
    expect(fs.statSync('/dev/null').isCharacterDevice()).toBe(true);
  });
});

describe('a Node stream as a target', () => {
  it('gets each item of a live source at once, and is ended', async () => {
    const [source, target] = [new Subject<string>(), new PassThrough()];
    const outcome = outcomeOf(source.pipe(writeLines(target)));
    source.next('a');
    expect(`${await once(target, 'data')}`).toBe('a\n');
    source.complete();
    expect(await outcome).toEqual({ values: [{ items: 1, bytes: 2 }] });
    expect(target.writableFinished).toBe(true);
  });

  it('gets the items before an error, and is then destroyed', async () => {
    const chunks: string[] = [];
    const target = new Writable({ write: (chunk, _, done) => done(void chunks.push(`${chunk}`)) });
    expect((await outcomeOf(failing.pipe(writeLines(target)))).error).toBe(failure);
    expect([chunks, target.errored, target.writableFinished]).toEqual([['a\n'], failure, false]);
  });

  it.each<[string, (target: Writable) => unknown]>([
    ['fails', (target) => target.destroy(failure)],
    ['is destroyed', (target) => target.destroy()],
    ['is ended by somebody else', (target) => target.end()],
  ])('ends the stream with an error if it %s', async (_, spoil) => {
    const target = new PassThrough();
    const outcome = outcomeOf(NEVER.pipe(writeLines(target)));
    spoil(target);
    expect(await outcome).toEqual({ values: [], error: expect.objectContaining({ message: expect.any(String) }) });
  });

  it('reports a failure of its last flush', async () => {
    const target = new Writable({ write: (_, __, done) => done(), final: (done) => done(failure) });
    expect(await outcomeOf(of('a').pipe(writeLines(target)))).toEqual({ values: [], error: failure });
  });

  it.each([false, true])('holds a pulled source back while it is slow, with workers: %s', async (inWorkers) => {
    let [read, written, mostAhead] = [0, 0, 0];
    const target = new Writable({
      write(chunk, _, done) {
        mostAhead = Math.max(mostAhead, read - (written += chunk.length / 10_000));
        setTimeout(done, 5);
      },
    });
    const source = pull(naturals).pipe(tap(() => read++));
    const lines = inWorkers ? source.pipe(parallelMap(() => 'x'.repeat(9999), { executor: poolOf(2) })) : undefined;
    const subscription = (
      lines ??
      pull(function* () {
        for (; ; read++) yield 'x'.repeat(9999);
      })
    )
      .pipe(writeLines(target))
      .subscribe();
    await until(() => written > 5000);
    subscription.unsubscribe();
    expect(mostAhead).toBeLessThan(2500);
    expect(target.destroyed).toBe(true);
  });

  it('stays open if it is stdout, and reports a closed pipe', async () => {
    const twice = `pull(['a']).pipe(writeLines(process.stdout)).subscribe(() => console.log('b'))`;
    expect(spawnSync(process.execPath, script(twice), { cwd: ROOT, encoding: 'utf8' }).stdout).toBe('a\nb\n');

    const child = spawn(process.execPath, script('endless.pipe(writeLines(process.stdout)).subscribe(report)'), {
      cwd: ROOT,
    });
    let said = '';
    child.stderr.on('data', (text) => (said += text));
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await once(child, 'close')).toEqual([0, null]);
    expect(said).toMatch(/^(EPIPE|ECONNRESET)\n$/);
  });
});

describe('a web stream as a target', () => {
  it('gets gzip where that is asked for, and is closed', async () => {
    const chunks: Uint8Array[] = [];
    const close = jest.fn();
    const target = new WritableStream({ write: (chunk) => void chunks.push(chunk), close });
    const { bytes } = await lastValueFrom(of('a', 'b').pipe(writeLines(target, { compress: 'gzip' })));
    expect([`${gunzipSync(Buffer.concat(chunks))}`, Buffer.concat(chunks).length]).toEqual(['a\nb\n', bytes]);
    expect(close).toHaveBeenCalledTimes(1);
  });

  it('is aborted on an error, and its own error ends the stream', async () => {
    const abort = jest.fn();
    await outcomeOf(failing.pipe(writeLines(new WritableStream({ abort }))));
    await until(() => abort.mock.calls.length > 0);
    expect(abort).toHaveBeenCalledWith(failure);
    const full = new WritableStream({ write: () => Promise.reject(failure) });
    expect(await outcomeOf(of('a').pipe(writeLines(full)))).toEqual({ values: [], error: failure });
  });
});
