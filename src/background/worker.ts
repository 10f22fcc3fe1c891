/** The thread that holds the engine. It takes one job at a time. */
import { parentPort, workerData } from 'node:worker_threads';
import { Auditor } from '../audit.js';
import type { OnProgress } from '../progress.js';
import { NothingToAudit, UsageError } from '../result.js';
import { tuneCompiler } from './tuning.js';
import type { Job, Reply } from './messages.js';

const PROGRESS_EVERY_MS = 250;

tuneCompiler();
const auditor = new Auditor(workerData as string);
const reply = (message: Reply): void => parentPort?.postMessage(message);

async function work({ method, request, cancelled }: Job): Promise<void> {
  let told = performance.now();
  const onProgress: OnProgress = (progress) => {
    if (Atomics.load(cancelled, 0) !== 0) throw new Error('cancelled');
    if (performance.now() - told < PROGRESS_EVERY_MS) return;
    told = performance.now();
    reply({ progress });
  };
  try {
    reply({ result: await auditor[method]({ target: '', ...request, onProgress }) });
  } catch (error) {
    const { message, stack } = error instanceof Error ? error : new Error(String(error));
    reply({
      error: {
        kind: error instanceof NothingToAudit ? 'nothing' : error instanceof UsageError ? 'usage' : 'fault',
        message,
        stack,
      },
    });
  }
}

parentPort?.on('message', (job: Job) => void work(job));
