// What the peers' workers run.
const tasks = require('./tasks.cjs');

for (const [name, task] of Object.entries(tasks)) {
  exports[name] = task;
  exports[`${name}Batch`] = (items) => {
    const results = [];
    for (let k = 0; k < items.length; k++) results.push(task(items[k]));
    return results;
  };
}
