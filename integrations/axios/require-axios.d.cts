export function requireAxios(): unknown;
