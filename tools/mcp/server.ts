import {
  type CallToolResult,
  McpServer,
  type ServerContext,
  type StandardSchemaWithJSON,
} from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { z } from 'zod';
import {
  type Audits,
  BackgroundAuditor,
  Checkout,
  countTokens,
  errorLine,
  type OnProgress,
  shareScans,
  UsageError,
  type Watch,
} from '../../src/client.js';
import { VERSION } from '../version.js';
import { Offer } from './groups.js';
import { PROMPTS, promptText } from './prompts.js';
import type { Tool } from './tool.js';
import { TOOLS } from './tools.js';

const INSTRUCTIONS =
  'After changing JS/TS backend code, call scan_file (no arguments: only what your change caused) and fix its findings before you finish. ' +
  'Use check_authz for new routes, find_leaks for resources, trace_flow for a finding or stack trace, gen_tests to prove a fix. ' +
  'In a git worktree, pass it as cwd.';

const EXIT_GRACE_MS = 500;

export interface ServeOptions {
  groups?: readonly string[];
  /** Keeps a local log of each call's tool, tokens and time. */
  log?: boolean;
}

/** Serves both generations of the protocol on standard input and output, until input ends. */
export function serve(root = process.env.CLAUDE_PROJECT_DIR || '.', { groups, log }: ServeOptions = {}): void {
  const checkout = new Checkout(root);
  const auditor = new BackgroundAuditor(root);
  const offer = new Offer(checkout, groups);
  const updates = new Set<() => void>();
  offer.watch(() => updates.forEach((update) => update()));

  shareScans(checkout.root, auditor.watched());

  const createServer = (): McpServer => {
    const server = new McpServer({ name: 'selfaudit', version: VERSION }, { instructions: INSTRUCTIONS });
    const registered = TOOLS.map((tool) => {
      const annotations = tool.writes ? { destructiveHint: false } : { readOnlyHint: true };
      const definition = { description: tool.description, inputSchema: publishedOnly(tool), annotations };
      return {
        tool,
        handle: server.registerTool(tool.name, definition, (given, context) =>
          callTool(tool, auditor.watched(watchOf(context)), given, log ? checkout : undefined),
        ),
      };
    });
    // Set directly, since each `enable()` would announce a half-changed list.
    const apply = (): void => registered.forEach(({ tool, handle }) => (handle.enabled = offer.has(tool.name)));
    apply();
    updates.add(() => {
      apply();
      server.sendToolListChanged();
    });
    addPrompts(server, auditor.watched());
    return server;
  };
  // The host has gone, and an audit that is under way must not keep the process alive.
  process.stdin.once('end', () =>
    process.stdout.write('', () => setTimeout(() => process.exit(), EXIT_GRACE_MS).unref()),
  );
  serveStdio(createServer, { onerror: (error) => console.error(`selfaudit: ${error.message}`) });
}

/** False when it cannot start, which the command line then puts into words. */
export function tryServe(): boolean {
  try {
    serve();
    return true;
  } catch {
    return false;
  }
}

/** The protocol wants a number that only grows, so stages are told in the message. */
function watchOf({ mcpReq }: ServerContext): Watch {
  const progressToken = mcpReq._meta?.progressToken;
  let progress = 0;
  const onProgress: OnProgress = ({ stage, done, total }) => {
    if (progressToken === undefined) return;
    const params = { progressToken, progress: ++progress, message: `${stage}: ${done} of ${total}` };
    mcpReq.notify({ method: 'notifications/progress', params }).catch(() => undefined);
  };
  return { signal: mcpReq.signal, onProgress };
}

function addPrompts(server: McpServer, auditor: Audits): void {
  for (const prompt of PROMPTS) {
    const argsSchema = z.object({ [prompt.argument]: z.string().optional() });
    server.registerPrompt(prompt.name, { description: prompt.description, argsSchema }, async (given) => ({
      messages: [
        { role: 'user', content: { type: 'text', text: await promptText(prompt, auditor, given[prompt.argument]) } },
      ],
    }));
  }
}

/** The SDK lists this schema but lets everything through, since the tool words its own errors. */
function publishedOnly({ inputSchema }: Tool): StandardSchemaWithJSON {
  return {
    '~standard': {
      version: 1,
      vendor: 'selfaudit',
      validate: (value) => ({ value }),
      jsonSchema: { input: () => inputSchema, output: () => inputSchema },
    },
  };
}

/** Results are text only: given structured content as well, some hosts hide the text from the model. */
async function callTool(
  tool: Tool,
  auditor: Audits,
  given: unknown,
  log: Checkout | undefined,
): Promise<CallToolResult> {
  const started = performance.now();
  const { text, isError } = await tool.call(auditor, given).then(
    (answer) => ({ text: answer, isError: undefined }),
    (error: unknown) => {
      if (!(error instanceof UsageError) && (error as Error | undefined)?.stack) console.error(error);
      return { text: errorLine(error), isError: true };
    },
  );
  const ms = Math.round(performance.now() - started);
  try {
    log?.logUsage({ time: new Date().toISOString(), tool: tool.name, tokens: countTokens(text), ms, error: isError });
  } catch (error) {
    console.error(`selfaudit: the usage log cannot be written: ${String(error)}`);
  }
  return { isError, content: [{ type: 'text', text }] };
}
