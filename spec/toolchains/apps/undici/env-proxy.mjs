import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { origin, proxy } from './servers.mjs';

const program = `
  import { lastValueFrom, of } from 'rxjs';
  import { parallelMap, pullLines } from 'rxjs-parallel';
  const ofTask = of(process.argv[1]).pipe(parallelMap(async (url) => (await fetch(url)).text()));
  console.log(await lastValueFrom(pullLines(new URL(process.argv[1]))), await lastValueFrom(ofTask));`;
const flags = ['--use-env-proxy', '--input-type=module', '-e', program, origin];
const { stdout } = await promisify(execFile)(process.execPath, flags, { env: { HTTP_PROXY: proxy } });
process.stdout.write(stdout);
