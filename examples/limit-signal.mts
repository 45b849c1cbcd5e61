// Runs a soft limiter over a minute of audio, in place. The samples are in shared memory, so none is copied.
// Usage: node out/examples/limit-signal.mjs
import { lastValueFrom } from 'rxjs';
import { parallelTransform } from 'rxjs-parallel';

const RATE = 48_000;
const samples = new Float32Array(new SharedArrayBuffer(60 * RATE * Float32Array.BYTES_PER_ELEMENT));
const peak = () => samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0).toFixed(3);

await lastValueFrom(parallelTransform(samples, samples, (_, i) => 3 * Math.sin((2 * Math.PI * 440 * i) / RATE)));
console.log(`peak before: ${peak()}`);

await lastValueFrom(parallelTransform(samples, samples, (sample) => Math.tanh(sample)));
console.log(`peak after: ${peak()}`);
