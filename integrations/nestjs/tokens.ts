/** The token of the ribbon, for `@Inject(RIBBON)`. */
export const RIBBON: symbol = Symbol.for('ribbonkit.Ribbon');

/** The token of the app's `NestRegistration`, for `@Inject(REGISTRATION)`. Without `instance`, it gives `undefined`. */
export const REGISTRATION: symbol = Symbol.for('ribbonkit.Registration');
