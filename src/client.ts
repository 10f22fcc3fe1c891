/** The part of the public API that loads neither the rules nor the engine, for programs that must start at once. */
export { BackgroundAuditor, type Watch } from './background/auditor.js';
export type { Audits } from './background/messages.js';
export { askServer, shareScans } from './background/sharing.js';
export { filterTools, TOOL_GROUPS, TOOL_NAMES, type ToolGroup, type ToolName, toolsInGroups } from './groups.js';
export { Checkout, type UsageRecord } from './local.js';
export type { OnProgress, Progress } from './progress.js';
export { renderAccess } from './report/access-text.js';
export { DETAILS, renderFindings, type TextOptions } from './report/findings-text.js';
export { renderFlow } from './report/flow-text.js';
export { renderFlowJson, renderJson } from './report/json.js';
export type { PageOptions } from './report/page.js';
export { errorLine, oneLine, plural, quote } from './report/plain.js';
export { renderTests } from './report/tests-text.js';
export { countTokens } from './report/tokens.js';
export type * from './request/types.js';
export * from './result.js';
export { didYouMean } from './workspace/nearest.js';
