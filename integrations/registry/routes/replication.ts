import { isFields, POLLED_HEADER } from '../../../plugins/eureka/protocol/index.ts';
import { perform, type Result, type Task } from '../cluster/tasks.ts';
import { formatFor, type Handler } from '../http/exchange.ts';
import { NODE_HEADER } from '../http/front-door.ts';
import { sendText } from '../http/replies.ts';
import { JSON_FORMAT } from '../listings/formats.ts';
import { nextSlice, sliceIsSpent } from '../pace.ts';
import type { Parts } from '../parts.ts';
import { Refusal } from '../refusal.ts';
import { ACTIONS } from '../store/writes.ts';

/** Four times what a Java server sends. Each task can be answered with a whole record. */
const MOST_TASKS = 1000;

/** `POST peerreplication/batch`, which a registry answers whether or not it has peers of its own. */
export function replication(parts: Parts): Handler {
  return async ({ request, response, document }) => {
    const format = formatFor(request);
    const tasks = tasksOf(await document());
    const sender = request.headers[NODE_HEADER]?.toString();
    const responseList: Result[] = [];
    for (const task of tasks) {
      if (sliceIsSpent()) await nextSlice('urgent');
      responseList.push(sender === parts.nodeId ? { statusCode: 200 } : perform(parts, task, sender));
    }
    if (sender !== undefined) parts.peers?.heardFrom(sender);
    const body =
      format === JSON_FORMAT ? JSON.stringify({ responseList }) : format.document('batchResponse', { responseList });
    sendText(response, 200, format.contentType, body, { [POLLED_HEADER]: String(parts.pollers.here) });
  };
}

function tasksOf(document: unknown): Task[] {
  if (!isFields(document) || !Array.isArray(document.replicationList)) {
    throw new Refusal(400, 'The body must be JSON with a "replicationList" array.');
  }
  const tasks: unknown[] = document.replicationList;
  if (tasks.length > MOST_TASKS) throw new Refusal(413, `A batch may hold ${MOST_TASKS} tasks at most.`);
  if (tasks.every(isTask)) return tasks;
  throw new Refusal(400, `Each task needs an "appName", an "id" and an "action" among ${ACTIONS.join(', ')}.`);
}

function isTask(task: unknown): task is Task {
  if (!isFields(task)) return false;
  return typeof task.appName === 'string' && typeof task.id === 'string' && ACTIONS.some((it) => it === task.action);
}
