// Where our registry answers differently on purpose. docs/spring-cloud.md gives the reason under the same name.
// A pattern matches lines of the form `scene: step [their status] fact: theirs -> ours`.

/** Ours takes the registration, so reading it back and cancelling it differ too. */
const accepted = (steps) => [
  new RegExp(`: (${steps}) \\[4..] status: 4.. -> 204$`),
  new RegExp(`: (${steps}), (read back|cancel) \\[404] status: 404 -> 200$`),
];

const refused = (steps) => [
  new RegExp(`: (${steps}) \\[204] status: 204 -> 400$`),
  new RegExp(`: (${steps}), (read back|cancel) \\[200] status: 200 -> 404$`),
];

export const DIFFERENCES = {
  'Error bodies': [/\[4(00|04|05|06|15)] (type: |(json|xml)\S+: .* -> none$|text: (none -> .*|"<.*)$)/s],
  'Bad parameters': [/^(heartbeats|status and overrides): .* status: 500 -> 400$/],
  'Loose registrations': accepted('a bare port|nested metadata|a data centre with no class|a gzipped body|text/xml'),
  'Impossible ports': refused('a port out of range|a port in words'),
  'Text that breaks readers': refused('an empty metadata key|a control character|a very long URL'),
  'Bad items in a batch': [/^replication: .*\.statusCode: (200|500) -> 400$/],
  'Unknown keys in a batch': [/^replication: an unknown key \[400] status: 400 -> 200$/],
  'Status in lower case': [/: a lower-case status, read back .*\.status: "UNKNOWN" -> "DOWN"$/],
  'Null in metadata': [/: null metadata value, read back .*\.metadata\.(nothing: "null" -> none|@class: none -> .*)$/],
  'Records without an id': [/: (no|an empty|an Amazon) id, read back .*\.instanceId: (none|"") -> "(localhost|a)"$/],
  'Ids with a slash': [/^odd ids: http:\/\/h:80: .* status: 400 -> 200$/],
  'One id in two apps': [/: the same id in another app, read back .*\.(status|overriddenStatus|serviceUpTimestamp): /],
  'Status in XML': [/: an overridden instance in XML .*\.status: "DOWN" -> "OUT_OF_SERVICE"$/],
  'Mixed Accept lists': [/ for XML, then JSON \[200] type: "application\/xml" -> "application\/json"$/],
  'Obsolete fields': [/\.sid: "seven" -> none$/, /\.countryId: "?2"? -> "?1"?$/],
  'Compact listings': [/\.registeredApplicationsEmpty: "?false"? -> none$/],
  'Delta versions': [/delta.*\.versions__delta: "\d+" -> "\d+"$/],
  'Doubled slashes': [/^paths: (\/apps|apps\/\/ORDERS) \[404] status: 404 -> 200$/],
  'Information routes': [/^paths: (server status in JSON|status overrides) .* status: (404|500) -> 200$/],
};
