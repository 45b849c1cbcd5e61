// A plain BullMQ worker that runs one item a job, on its own event loop.
import { Worker } from 'bullmq';
import { spin } from '../tasks/basic.mjs';

const [port, queue, concurrency] = process.argv.slice(2);
const worker = new Worker<{ item: number }>(queue, async ({ data }) => spin(data.item), {
  connection: { host: '127.0.0.1', port: Number(port) },
  concurrency: Number(concurrency),
  removeOnComplete: { count: 0 },
});
worker.on('ready', () => console.log('Serving'));
