import { Worker } from 'node:worker_threads';
import type { OnProgress } from '../progress.js';
import { NothingToAudit, UsageError } from '../result.js';
import type { Audits, Job, Reply } from './messages.js';

export interface Watch {
  signal?: AbortSignal;
  onProgress?: OnProgress;
}

/** Nearly all that the interpreter makes dies young, so a large nursery saves most of the collector's work. */
const THREAD_LIMITS = { maxYoungGenerationSizeMb: 96, stackSizeMb: 4 };

const ERRORS = { usage: UsageError, nothing: NothingToAudit, fault: Error };

/** An `Auditor` on a thread of its own: the caller stays responsive, and outlives an audit that runs out of memory. */
export class BackgroundAuditor {
  private worker?: Worker;
  private lastJob: Promise<unknown> = Promise.resolve();

  constructor(private readonly root: string) {}

  /** Its requests, with progress and cancellation. */
  watched(watch: Watch = {}): Audits {
    const asking =
      <T>(method: keyof Audits) =>
      (request: object = {}): Promise<T> => {
        const result = this.lastJob.then(() => this.run(method, request, watch));
        this.lastJob = result.catch(() => undefined);
        return result as Promise<T>;
      };
    return {
      scan: asking('scan'),
      access: asking('access'),
      leaks: asking('leaks'),
      trace: asking('trace'),
      overview: asking('overview'),
      tests: asking('tests'),
      report: asking('report'),
    };
  }

  private start(): Worker {
    const worker = new Worker(new URL('worker.js', import.meta.url), {
      workerData: this.root,
      resourceLimits: THREAD_LIMITS,
    });
    const forget = (): void => {
      if (this.worker === worker) this.worker = undefined;
    };
    return worker.on('error', forget).on('exit', forget);
  }

  private run(method: keyof Audits, request: object, { signal, onProgress }: Watch): Promise<unknown> {
    signal?.throwIfAborted();
    const worker = (this.worker ??= this.start());
    const job: Job = { method, request, cancelled: new Int32Array(new SharedArrayBuffer(4)) };
    const cancel = (): void => void Atomics.store(job.cancelled, 0, 1);
    let stopListening: () => void;
    return new Promise((resolve, reject) => {
      const onReply = (reply: Reply): void => {
        if ('progress' in reply) return signal?.aborted ? undefined : onProgress?.(reply.progress);
        if ('result' in reply) return resolve(reply.result);
        const { kind, message, stack } = reply.error;
        reject(signal?.aborted ? signal.reason : Object.assign(new ERRORS[kind](message), { stack }));
      };
      const onCrash = (error: NodeJS.ErrnoException): void =>
        reject(
          error.code === 'ERR_WORKER_OUT_OF_MEMORY'
            ? new UsageError(
                'The audit ran out of memory, so nothing was checked. Audit one package with --cwd, or ignore folders in the config.',
              )
            : error,
        );
      stopListening = () => worker.off('message', onReply).off('error', onCrash).unref();
      worker.on('message', onReply).on('error', onCrash).ref();
      signal?.addEventListener('abort', cancel, { once: true });
      worker.postMessage(job);
    }).finally(() => {
      stopListening();
      signal?.removeEventListener('abort', cancel);
    });
  }
}
