import { serveTasks } from '../../../src/worker.js';
import * as tasks from './work.js';

// A worker file that behaves as its query says.
const pause = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 100));
const how = location.search.slice(1);

if (how.startsWith('late')) await pause();
if (how.endsWith('throws')) throw new Error('no licence key');
if (how === 'chatty') for (const message of [null, 'hello', [1, 2], { id: 0 }]) postMessage(message);
if (how === 'promise') serveTasks(pause().then(() => tasks));
else if (how === 'rejects') serveTasks(Promise.reject(new Error('no licence key')));
else if (how !== 'silent') serveTasks(tasks);
