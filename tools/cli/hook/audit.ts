/** The half of the hook that audits. It is loaded only when there is a change to look at. */
import {
  askServer,
  type AuditResult,
  BackgroundAuditor,
  oneLine,
  plural,
  renderFindings,
  type ScanRequest,
  UsageError,
} from '../../../src/client.js';
import type { HookEvent } from './event.js';

/** The host cuts strings at 10,000 characters. */
const MAX_BUDGET = 2000;

export async function audit(root: string, since: string, event: HookEvent): Promise<object | undefined> {
  const request: ScanRequest = { since, minSeverity: 'high', cwd: event.cwd };
  const result = (await askServer(root, request)) ?? (await scanHere(root, request));
  return event.name === 'PostToolUse' ? afterEdit(result) : atStop(result, event);
}

function scanHere(root: string, request: ScanRequest): Promise<AuditResult> {
  const auditor = new BackgroundAuditor(root).watched();
  // The agent may have moved to a worktree, or to a folder that is no part of the audit.
  return auditor.scan(request).catch((error: unknown) => {
    if (error instanceof UsageError && error.message.startsWith('cwd '))
      return auditor.scan({ ...request, cwd: undefined });
    throw error;
  });
}

function findingsText(result: AuditResult): string {
  return `selfaudit: ${renderFindings({ ...result, unlisted: {} }, { budget: Math.min(result.budget, MAX_BUDGET) })}`;
}

function afterEdit(result: AuditResult): object | undefined {
  if (result.findings.length === 0) return undefined;
  return { hookSpecificOutput: { hookEventName: 'PostToolUse', additionalContext: findingsText(result) } };
}

function atStop(result: AuditResult, event: HookEvent): object | undefined {
  const { findings, change, coverage } = result;
  const blocks = findings.length > 0 && !event.continued;
  const open = blocks ? [] : findings.map(({ rule, file, line }) => `${rule} at ${file}:${line}`);
  const notices = [
    notice(`${plural(open.length, 'new finding')} still open`, open),
    notice(
      'this change alters what is checked',
      change?.silenced.map(({ file, line, note }) => `${file}:${line} ${note}`) ?? [],
    ),
    notice(
      'not checked',
      coverage.skipped
        .filter(({ file }) => change?.files.includes(file))
        .map(({ file, reason }) => `${file} (${reason})`),
    ),
  ].filter(Boolean);
  const reply = {
    ...(blocks && {
      decision: 'block',
      reason: `${findingsText(result)}\nFix these before you finish, or tell the user why one stands.`,
    }),
    ...(notices.length > 0 && { systemMessage: notices.join('\n') }),
  };
  return Object.keys(reply).length > 0 ? reply : undefined;
}

function notice(title: string, items: readonly string[]): string {
  return items.length > 0 ? `selfaudit: ${title}: ${oneLine(items.join('; '), 1000)}` : '';
}
