/** Reads OpenAPI 3.0 and 3.1 documents. */
import { createRequire } from 'node:module';
import type * as Yaml from 'yaml';
import type { Shape } from '../analysis/index.js';
import { asObject, asStrings, type JsonObject } from '../workspace/json.js';
import { dirOf, joinPath } from '../workspace/paths.js';
import type { Workspace } from '../workspace/workspace.js';
import { isContractFile } from './files.js';

export interface Operation {
  method: string;
  /** As the document spells it, with `:name` for parameters. */
  path: string;
  line: number;
  /** By part: `params`, `query`, `body`. */
  request: Map<string, Shape>;
  /** `200`, `4XX`, `default`. */
  statuses: string[];
  /** Missing when the document says nothing about security. */
  secured?: boolean;
}

export interface Contract {
  file: string;
  /** The paths of its servers. */
  bases: string[];
  operations: Operation[];
}

const METHODS = ['get', 'post', 'put', 'patch', 'delete'];
const PARTS: Record<string, string> = { path: 'params', query: 'query' };
const MAX_DEPTH = 6;

/** A node, and the file that its references start from. */
interface Located {
  node: JsonObject;
  file: string;
}

class Reader {
  private readonly documents = new Map<string, JsonObject>();

  constructor(private readonly workspace: Workspace) {}

  document(file: string): JsonObject {
    let document = this.documents.get(file);
    if (!document)
      this.documents.set(file, (document = file.endsWith('.json') ? this.workspace.readJson(file) : this.yaml(file)));
    return document;
  }

  private yaml(file: string): JsonObject {
    const { parse } = createRequire(import.meta.url)('yaml') as typeof Yaml;
    try {
      return asObject(
        parse(this.workspace.read(file) ?? '', { maxAliasCount: 10_000, logLevel: 'error', uniqueKeys: false }),
      );
    } catch {
      this.workspace.noteUnread(file, 'not valid YAML');
      return {};
    }
  }

  follow(value: unknown, file: string, hops = 0): Located {
    const node = asObject(value);
    if (typeof node['$ref'] !== 'string' || hops > MAX_DEPTH) return { node, file };
    const [path = '', pointer = ''] = node['$ref'].split('#');
    const target = path === '' ? file : joinPath(dirOf(file), path);
    const keys = pointer
      .split('/')
      .slice(1)
      .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~').replace(/%7B/gi, '{').replace(/%7D/gi, '}'));
    const found = keys.reduce<unknown>(
      (outer, key) => (Array.isArray(outer) ? outer[Number(key)] : asObject(outer)[key]),
      this.document(target),
    );
    return this.follow(found, target, hops + 1);
  }

  shape(value: unknown, from: string, depth = 0): Shape {
    const { node, file } = this.follow(value, from);
    if (depth > MAX_DEPTH) return { type: 'any' };
    const inner = (each: unknown): Shape => this.shape(each, file, depth + 1);
    const number = (...keys: string[]): number | undefined =>
      keys.map((key) => node[key]).find((each) => typeof each === 'number');
    const parts = Array.isArray(node['allOf']) ? node['allOf'].map(inner) : [];
    const type = [node['type']].flat().find((name) => name !== 'null');
    if (Array.isArray(node['enum'])) return { type: 'enum', values: node['enum'] as Shape['values'] };
    if (type === 'object' || node['properties'] || parts.some((part) => part.fields)) {
      const required = asStrings(node['required']);
      const own = Object.entries(asObject(node['properties'])).filter(
        ([, field]) => asObject(field)['readOnly'] !== true,
      );
      const fields = own.map(([key, field]): [string, Shape] => [
        key,
        {
          ...inner(field),
          optional: !required.includes(key),
          nullable: /"nullable":true|"null"/.test(JSON.stringify(field, ['nullable', 'type', 'anyOf', 'oneOf'])),
        },
      ]);
      return {
        type: 'object',
        unknownKeys: 'allow',
        fields: new Map([...parts.flatMap((part) => [...(part.fields ?? [])]), ...fields]),
      };
    }
    if (type !== 'string' && type !== 'number' && type !== 'integer' && type !== 'boolean' && type !== 'array')
      return parts[0] ?? { type: 'any' };
    return {
      type: type === 'integer' ? 'number' : type,
      min: number('exclusiveMinimum', 'minimum', 'minLength', 'minItems'),
      max: number('exclusiveMaximum', 'maximum', 'maxLength', 'maxItems'),
      open: {
        min: node['exclusiveMinimum'] !== undefined && node['exclusiveMinimum'] !== false,
        max: node['exclusiveMaximum'] !== undefined && node['exclusiveMaximum'] !== false,
      },
      format:
        type === 'string' && /^(email|uuid|uri|date|date-time)$/.test(String(node['format']))
          ? String(node['format']).replace('-', '')
          : undefined,
      inexact: node['pattern'] !== undefined,
      defaulted: node['default'] !== undefined,
      element: type === 'array' ? inner(node['items']) : undefined,
    };
  }

  request(item: Located, operation: JsonObject): Map<string, Shape> {
    const request = new Map<string, Shape>();
    for (const given of [item.node['parameters'], operation['parameters']].flatMap((list): unknown[] =>
      Array.isArray(list) ? list : [],
    )) {
      const { node, file } = this.follow(given, item.file);
      const part = PARTS[String(node['in'])];
      if (!part) continue;
      const fields = request.get(part)?.fields ?? new Map<string, Shape>();
      fields.set(String(node['name']), { ...this.shape(node['schema'], file), optional: node['required'] !== true });
      request.set(part, { type: 'object', unknownKeys: 'allow', fields });
    }
    const body = this.follow(operation['requestBody'], item.file);
    const json = asObject(asObject(body.node['content'])['application/json'])['schema'];
    return json ? request.set('body', this.shape(json, body.file)) : request;
  }

  contract(file: string): Contract | undefined {
    const document = this.document(file);
    if (!String(document['openapi']).startsWith('3')) return undefined;
    const text = this.workspace.read(file) ?? '';
    const lines = new Map(
      text
        .split('\n')
        .flatMap(
          (line, index) =>
            /^\s*["']?(\/[^"'\s]*?)["']?\s*:(\s|$|\{)/
              .exec(line)
              ?.slice(1, 2)
              .map((path): [string, number] => [path, index + 1]) ?? [],
        )
        .reverse(),
    );
    const operations = Object.entries(asObject(document['paths'])).flatMap(([path, given]) => {
      const item = this.follow(given, file);
      return METHODS.filter((method) => item.node[method]).map((method): Operation => {
        const { node } = this.follow(item.node[method], item.file);
        const security = node['security'] ?? document['security'];
        return {
          method: method.toUpperCase(),
          path: path.replace(/\{([^}]+)\}/g, (_all, name: string) => `:${name.replace(/\W/g, '_')}`),
          line: lines.get(path) ?? 1,
          request: this.request(item, node),
          statuses: Object.keys(asObject(node['responses'])),
          secured: Array.isArray(security)
            ? security.length > 0 && security.every((way) => Object.keys(asObject(way)).length > 0)
            : undefined,
        };
      });
    });
    const servers: unknown[] = Array.isArray(document['servers']) ? document['servers'] : [];
    const bases = servers.map((server) =>
      String(asObject(server)['url'])
        .replace(/^(\w+:)?\/\/[^/]*|^\{[^}]*\}/, '')
        .replace(/\/$/, ''),
    );
    return { file, bases: [...new Set([...bases, ''])], operations };
  }
}

/** The document that the config names, or else those with a conventional name. */
export function readContracts(workspace: Workspace): Contract[] {
  return workspace.recall(findContracts, () => findContracts(workspace));
}

function findContracts(workspace: Workspace): Contract[] {
  const named = workspace.config.contract && joinPath('', workspace.config.contract);
  const files = workspace.files.filter(
    (file) => isContractFile(workspace, file) && /openapi['"]?\s*:\s*['"]?3/.test(workspace.peek(file)),
  );
  const reader = new Reader(workspace);
  const contracts = files.flatMap((file) => reader.contract(file) ?? []);
  if (named && contracts.length === 0) workspace.noteUnread(named, 'named as the contract, but no OpenAPI 3 document');
  return contracts;
}

/** Parameter names and a final slash do not matter. */
export function comparable(path: string): string {
  return path.replace(/[:*]\w+\??/g, ':').replace(/\/$/, '');
}

export function operationOf(contracts: readonly Contract[], method: string, path: string): Operation | undefined {
  return contracts
    .flatMap(({ bases, operations }) =>
      operations.filter(
        (operation) =>
          operation.method === method && bases.some((base) => comparable(base + operation.path) === comparable(path)),
      ),
    )
    .at(0);
}
