-- Sends the requests of a file in turn. Each ends with a NUL.
local requests = {}
local sent = 0

function init(args)
  local file = assert(io.open(args[1], "rb"))
  for text in file:read("*a"):gmatch("(%Z+)%z") do requests[#requests + 1] = text end
  file:close()
  if args[2] == "brief" then
    response = function() io.stderr:write(".") end
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function done(summary)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format('{"answered":%d,"failed":%d,"microseconds":%d}', summary.requests, failed, summary.duration))
end
