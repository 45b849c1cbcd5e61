import { standIn } from './load/inline/helpers.js';
import { compileInline, notSelfContained } from './load/inline/inline-task.js';
import { exportOf, loadFailure } from './load/modules/module-task.js';
import { serveWeb } from './web/web-server.js';

// The entry point of the Web Worker that runs inline tasks, and modules that are given by URL. The build embeds it as text.

serveWeb({
  load: (task, _base, onCapture) =>
    'source' in task
      ? compileInline(task.source, { standIn }, (name) => onCapture(notSelfContained(name)))
      : import(task.url).then(
          (exported) => exportOf(exported, task.url, task.name),
          (cause) => Promise.reject(loadFailure(task.url, cause)),
        ),
});
