export { httpPing, type HttpPingOptions } from './http-ping.ts';
export { tcpPing, type TcpPingOptions } from './tcp-ping.ts';
