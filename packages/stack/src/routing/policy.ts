import { type Prefix, prefixContains, UNSPECIFIED } from '@nemolab/wire';
import type { Interface } from '../interface';
import { NO_ROUTE, type Refusal, type RouteQuery, type RouteSource, type Verdict } from './route';
import { RouteTable } from './route-table';

/** Lower numbers are asked first. */
export const RulePriority = {
  mobileNetwork: 100,
  cluster: 150,
  flow: 175,
  domain: 180,
  mobility: 200,
  main: 1000,
} as const;

/** A rule applies to packets that match all that it names. */
export interface Rule {
  readonly priority: number;
  readonly from?: Prefix;
  readonly to?: Prefix;
  readonly trafficClass?: number;
  readonly mark?: number;
  readonly input?: Interface;
  readonly action: RouteSource | Refusal;
}

function applies(rule: Rule, query: RouteQuery): boolean {
  // The source is still unspecified while it is being chosen, and then no `from` can be said to hold it.
  if (rule.from && (query.source === UNSPECIFIED || !prefixContains(rule.from, query.source))) return false;
  if (rule.to && !prefixContains(rule.to, query.destination)) return false;
  if (rule.trafficClass !== undefined && rule.trafficClass !== (query.trafficClass ?? 0)) return false;
  if (rule.mark !== undefined && rule.mark !== query.mark) return false;
  return !rule.input || rule.input === query.input;
}

/** Asks the rules in order of priority until one decides. */
export class PolicyRouting {
  readonly main = new RouteTable();
  private rules: Rule[] = [{ priority: RulePriority.main, action: this.main }];

  addRule(rule: Rule): void {
    this.rules = [...this.rules, rule].sort((a, b) => a.priority - b.priority);
  }

  lookup(query: RouteQuery, via?: Interface): Verdict {
    for (const rule of this.rules) {
      if (!applies(rule, query)) continue;
      const verdict = 'lookup' in rule.action ? rule.action.lookup(query, via) : rule.action;
      if (verdict) return verdict;
    }
    return NO_ROUTE;
  }
}
