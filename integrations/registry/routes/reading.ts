import { CURSOR_HEADER, hashOf, writeInstance } from '../../../plugins/eureka/protocol/index.ts';
import { acceptsGzip, type Exchange, formatFor, type Handler } from '../http/exchange.ts';
import { NODE_HEADER } from '../http/front-door.ts';
import { sendEmpty, sendPieces, sendText } from '../http/replies.ts';
import { encoders } from '../listings/encoder.ts';
import { vipFilter } from '../listings/vips.ts';
import { nextSlice, sliceIsSpent } from '../pace.ts';
import type { Parts } from '../parts.ts';
import type { Page } from '../store/catalog.ts';
import { factsOf, type Lease } from '../store/lease.ts';

type Read = 'all' | 'delta' | 'app' | 'vip' | 'secureVip' | 'instance' | 'instanceById';

interface Listing {
  readonly pages: readonly Page[];
  /** Absent for one app. */
  readonly summary?: { readonly version: string; readonly hash: string };
  /** Given for the whole registry and its delta, which are also the only ones that Eureka compresses. */
  readonly cursor?: string;
}

/** The same page if it can be, since that has been encoded already. */
function confirmedOf(page: Page): Page {
  return page.some((lease) => lease.unconfirmed) ? page.filter((lease) => !lease.unconfirmed) : page;
}

export function sendInstance({ request, response }: Exchange, status: number, lease: Lease | undefined): void {
  const format = formatFor(request);
  if (!lease) return sendEmpty(response, 404);
  sendText(
    response,
    status,
    format.contentType,
    format.document('instance', writeInstance(lease.instance, factsOf(lease))),
  );
}

export function reading(parts: Parts): Record<Read, Handler> {
  const { store, watchers, pollers, settings } = parts;
  const encoderFor = encoders();

  async function send({ request, response }: Exchange, { pages, summary, cursor }: Listing): Promise<void> {
    const format = formatFor(request);
    pollers.noteFetch(request);
    if (!summary && pages.length === 0) return sendEmpty(response, 404);
    const gzip = cursor !== undefined && acceptsGzip(request);
    const encode = encoderFor(format, /^compact$/i.test(String(request.headers['x-eureka-accept'])), gzip);
    const body = await encode(pages, summary ? format.aroundAll(summary.version, summary.hash) : format.aroundOne);
    const headers = {
      'content-type': format.contentType,
      'cache-control': 'no-store',
      ...(gzip && { 'content-encoding': 'gzip' }),
      ...(cursor && { [CURSOR_HEADER]: cursor }),
    };
    await sendPieces(response, headers, body, settings.requestTimeoutMs);
  }

  /** The pages, the hash and the cursor are all of one instant. */
  function whole(pages: readonly Page[], version: number): Listing {
    const summary = { version: String(version), hash: store.counts.hash };
    return { pages, summary, cursor: watchers.cursorAt(store.version) };
  }

  /** What only the state file had, the cluster has probably cancelled. A starting peer would give it a second lease. */
  function pagesFor({ request }: Exchange): readonly Page[] {
    const pages = store.leases.pages();
    if (request.headers[NODE_HEADER] === undefined || !parts.peers?.hasCopied) return pages;
    return pages.map(confirmedOf).filter((page) => page.length > 0);
  }

  function byVip(field: 'vipAddress' | 'secureVipAddress'): Handler {
    const filter = vipFilter(field);
    return async (exchange) => {
      const pages: Page[] = [];
      for (const page of store.leases.pages()) {
        if (sliceIsSpent()) await nextSlice();
        const matching = filter(page, exchange.path[1]!);
        if (matching) pages.push(matching);
      }
      const hash = hashOf(pages.flatMap((page) => page.map((lease) => lease.instance)));
      await send(exchange, { pages, summary: { version: '-1', hash } });
    };
  }

  const appOf = ({ path }: Exchange): string => path[1]!.toUpperCase();
  return {
    all: (exchange) => send(exchange, whole(pagesFor(exchange), 1)),
    delta: (exchange) => send(exchange, whole(store.recent.latest.pages(), store.version)),
    app: (exchange) => send(exchange, { pages: store.leases.pagesOf(appOf(exchange)) }),
    vip: byVip('vipAddress'),
    secureVip: byVip('secureVipAddress'),
    instance: (exchange) => sendInstance(exchange, 200, store.leases.get(appOf(exchange), exchange.path[2]!)),
    instanceById: (exchange) => sendInstance(exchange, 200, store.leases.find(exchange.path[1]!)),
  };
}
