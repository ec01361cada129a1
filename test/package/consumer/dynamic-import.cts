// Only compiled: a CommonJS file that loads axios by require() and ribbonkit by import().
import axios from 'axios';

export async function call() {
  const { createRibbon } = await import('ribbonkit');
  const { loadBalanced } = await import('ribbonkit/axios');
  return loadBalanced(axios.create(), createRibbon()).get('http://orders/', { ribbon: { key: 'a' } });
}
