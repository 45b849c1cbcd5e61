import { Transfers } from '../../../../src/executors/bullmq/redis/transfers.js';

/** Runs a command that fails once with `error`, on a connection that is always ready. */
function runFailingOnce(error: Error): Promise<unknown> {
  const redis = { status: 'ready', stream: { writable: true }, on() {} };
  const command = jest.fn().mockRejectedValueOnce(error).mockResolvedValue('stored');
  return new Transfers({ add: () => redis } as any).run({ what: 'a slice', bytes: 1, command });
}

it('tries again after an error of the link', async () => {
  expect(await runFailingOnce(new Error('read ECONNRESET'))).toBe('stored');
});

it.each([new TypeError('not a function'), new RangeError('too long')])('gives up at once on %s', async (error) => {
  await expect(runFailingOnce(error)).rejects.toBe(error);
});
