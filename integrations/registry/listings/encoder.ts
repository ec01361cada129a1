import { writeCompactInstance, writeInstance } from '../../../plugins/eureka/protocol/index.ts';
import { nextSlice, sliceIsSpent } from '../pace.ts';
import type { Page } from '../store/catalog.ts';
import { factsOf } from '../store/lease.ts';
import type { Format } from './formats.ts';
import { deflate, type Deflated, gzipOf } from './gzip.ts';

const SMALL_BYTES = 2 ** 20;

/** What a page follows, which decides the text that it begins with. */
type Place = 'first' | 'afterOtherApp' | 'afterSameApp';

interface Packing<Piece> {
  pack(text: string): Piece;
  join(pieces: Piece[]): Buffer[];
}

const PLAIN: Packing<Buffer> = { pack: (text) => Buffer.from(text), join: (pieces) => pieces };
const GZIP: Packing<Deflated> = { pack: deflate, join: gzipOf };

export type Encode = (pages: readonly Page[], around: readonly [string, string]) => Promise<Buffer[]>;

/** Each page is encoded once for each form that it is asked for in, so a listing is both fresh and cheap. */
export function encoders(): (format: Format, compact: boolean, gzip: boolean) => Encode {
  const known = new Map<string, Encode>();
  return (format, compact, gzip) => {
    const form = `${format.contentType} ${compact} ${gzip}`;
    const encode = known.get(form) ?? (gzip ? encoder(format, compact, GZIP) : encoder(format, compact, PLAIN));
    known.set(form, encode);
    return encode;
  };
}

function encoder<Piece>(format: Format, compact: boolean, packing: Packing<Piece>): Encode {
  const write = compact ? writeCompactInstance : writeInstance;
  const encoded = new WeakMap<Page, { place: Place; piece: Piece }>();
  const listings = new WeakMap<readonly Page[], { opening: string; body: Promise<Buffer[]> }>();

  function textOf(page: Page, place: Place): string {
    const records = page.map((lease) => format.record(write(lease.instance, factsOf(lease)))).join(format.separator);
    if (place === 'afterSameApp') return format.separator + records;
    return (place === 'first' ? '' : format.closeApp + format.separator) + format.openApp(appOf(page)) + records;
  }

  async function encode(pages: readonly Page[], [opening, closing]: readonly [string, string]): Promise<Buffer[]> {
    if (sliceIsSpent()) await nextSlice();
    const pieces = [packing.pack(opening)];
    let app: string | undefined;
    for (const page of pages) {
      const place = app === undefined ? 'first' : app === appOf(page) ? 'afterSameApp' : 'afterOtherApp';
      app = appOf(page);
      if (encoded.get(page)?.place !== place && sliceIsSpent()) await nextSlice();
      let entry = encoded.get(page);
      if (entry?.place !== place) encoded.set(page, (entry = { place, piece: packing.pack(textOf(page, place)) }));
      pieces.push(entry.piece);
    }
    pieces.push(packing.pack(app === undefined ? closing : format.closeApp + closing));
    return joinedIfSmall(packing.join(pieces));
  }

  return (pages, around) => {
    let listing = listings.get(pages);
    if (listing?.opening !== around[0])
      listings.set(pages, (listing = { opening: around[0], body: encode(pages, around) }));
    return listing.body;
  };
}

/** Joined once here, it is not copied again for each client. A large one would take long, and double in memory. */
function joinedIfSmall(pieces: Buffer[]): Buffer[] {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  return length <= SMALL_BYTES ? [Buffer.concat(pieces, length)] : pieces;
}

function appOf(page: Page): string {
  return page[0]!.instance.app;
}
