// A plain BullMQ worker that runs one item a job, on its own event loop. Arguments: Redis's port, the queue, its concurrency.
const { Worker } = require('bullmq');
const { spin } = require('./tasks.cjs');

const [port, queue, concurrency] = process.argv.slice(2);
const options = {
  connection: { host: '127.0.0.1', port: Number(port) },
  concurrency: Number(concurrency),
  removeOnComplete: { count: 0 },
};
const worker = new Worker(queue, async ({ data }) => spin(data.item), options);
worker.on('ready', () => console.log('Serving'));
