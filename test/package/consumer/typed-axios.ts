// Only compiled, never run, by old compilers too. Each @ts-expect-error shows that a type is real, and not any.
import axios from 'axios';
import { createRibbon, type IRule } from 'ribbonkit';
import { loadBalanced } from 'ribbonkit/axios';
import { eureka } from 'ribbonkit/eureka';
import { random } from 'ribbonkit/rules';

const rule: IRule = random();
const http = loadBalanced(axios.create(), createRibbon({ plugins: [eureka()], defaults: { rule } }));
void http.get('http://orders/', { ribbon: { idempotent: true } });
// @ts-expect-error a call option of the wrong type
void http.get('http://orders/', { ribbon: { idempotent: 'yes' } });
// @ts-expect-error a duration as text
createRibbon({ defaults: { attemptTimeoutMs: '1s' } });
