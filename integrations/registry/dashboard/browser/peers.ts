import type { Peer } from '../messages.ts';
import { byId, element, keyedList, setText, type View } from './dom.ts';
import { count } from './words.ts';

/** Each peer's reach, and how many changes wait to be sent to it. */
export function peerList(): (peers: readonly Peer[]) => void {
  const show = keyedList<Peer>(byId('peer-list'), ({ url }) => url, peerView);
  return (peers) => {
    byId('peers').hidden = peers.length === 0;
    show(peers);
  };
}

function peerView({ url }: Peer): View<Peer> {
  const [reach, waiting, why] = [element('span', 'badge'), element('span', 'quiet'), element('div', 'quiet')];
  return {
    root: element('li', '', element('div', 'address', url), reach, ' ', waiting, why),
    update({ reachable, backlog, problem = '' }) {
      setText(reach, reachable === undefined ? 'Not tried yet' : reachable ? 'Reachable' : 'Unreachable');
      reach.dataset.tone = reachable === undefined ? 'plain' : reachable ? 'good' : 'bad';
      setText(waiting, backlog > 0 ? `${count(backlog)} waiting` : 'nothing waiting');
      setText(why, problem);
    },
  };
}
