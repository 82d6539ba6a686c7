-- Wireshark dissectors for nemolab's own protocols. Load with: wireshark -X lua_script:nemolab.lua

-- Fixed layouts, for any protocol here. A row is { offset, bytes, filter name, label, field type }, and may add
-- `unit`, `names` for its values, a flag's `mask`, or `unknown`, the value that stands for no value.

local function fieldOf(prefix, row)
  local _, _, name, label, kind = table.unpack(row)
  local filter = prefix .. "." .. name
  if row.mask then return ProtoField.bool(filter, label, 8, nil, row.mask) end
  if kind == "ipv6" or kind == "bytes" then return ProtoField[kind](filter, label) end
  if row.unit then return ProtoField[kind](filter, label, base.UNIT_STRING, { " " .. row.unit }) end
  return ProtoField[kind](filter, label, base.DEC, row.names)
end

local function declare(fields, prefix, layout)
  for _, row in ipairs(layout) do
    row.field = fieldOf(prefix, row)
    table.insert(fields, row.field)
  end
end

local function valueOf(range, row)
  local kind = row[5]
  if row.mask then return math.floor(range:uint() / row.mask) % 2 == 1 end
  if kind == "ipv6" then return tostring(range:ipv6()) end
  if kind == "bytes" then return range:bytes() end
  if kind == "uint64" then return range:uint64():tonumber() end
  return kind:sub(1, 3) == "int" and range:int() or range:uint()
end

-- Returns the values by filter name. An unknown one gets no field, so that `delay > 100` does not match it.
local function show(tree, bytes, layout)
  local values = {}
  for _, row in ipairs(layout) do
    local range = bytes:range(row[1], row[2])
    local value = valueOf(range, row)
    if value == row.unknown then
      tree:add(range, row[4] .. ": unknown")
    else
      tree:add(row.field, range)
      values[row[3]] = value
    end
  end
  return values
end

-- Route selection by traffic class: docs/route-selection.md.
do
  local routesel = Proto("routesel", "Route selection by traffic class")

  local PORT, HEADER_BYTES, ADDRESS_BYTES, EGRESS_BYTES = 1021, 28, 16, 28
  local MAX_EGRESSES, MAX_LABEL, WHOLE_LOSS = 16, 0xfffff, 10000
  local REQUEST, GRANT, STATUS = 1, 2, 6
  local TYPES = { "Request", "Grant", "Install", "Acknowledge", "Release", "Status" }
  local CLASSES = { "data", "voice", "video" }
  local RESULTS = { [0] = "ok", "no-route", "full", "idle", "failed" }

  local COMMON = {
    { 0, 1, "type", "Type", "uint8", names = TYPES },
    { 4, 4, "serial", "Serial number", "uint32" },
  }
  local FLOW = {
    { 1, 1, "class", "Class", "uint8", names = CLASSES },
    { 2, 1, "route", "Route", "uint8" },
    { 3, 1, "result", "Result", "uint8", names = RESULTS },
    { 8, 4, "label", "Flow label", "uint32" },
    { 12, 16, "owner", "Owner", "ipv6" },
  }
  local FIRST_ROUTER = { { HEADER_BYTES, ADDRESS_BYTES, "first_router", "First router", "ipv6" } }
  local EPOCH = { { 8, 4, "epoch", "Epoch", "uint32" } }
  local EGRESS = {
    { 0, 4, "number", "Number", "uint32" },
    { 4, 4, "next_hop", "Next router (0 is the Internet)", "uint32" },
    { 8, 4, "up", "Up", "uint32" },
    { 12, 4, "delay", "Delay", "uint32", unit = "µs" },
    { 16, 4, "bandwidth", "Unused bandwidth", "uint32", unit = "kbit/s", unknown = 0xffffffff },
    { 20, 4, "loss", "Loss", "uint32", unit = "in 10,000" },
    { 24, 4, "cost", "Cost", "uint32" },
  }

  local fields = {}
  for _, layout in ipairs({ COMMON, FLOW, FIRST_ROUTER, EPOCH }) do declare(fields, "routesel", layout) end
  declare(fields, "routesel.egress", EGRESS)
  routesel.fields = fields

  local malformed =
    ProtoExpert.new("routesel.malformed", "Malformed message", expert.group.MALFORMED, expert.severity.ERROR)
  routesel.experts = { malformed }

  -- These return the Info column, and what is wrong if anything is.

  local function showStatus(tvb, tree)
    show(tree, tvb(), EPOCH)
    local count, up, fault = math.floor((tvb:len() - HEADER_BYTES) / EGRESS_BYTES), 0, nil
    if tvb:len() ~= HEADER_BYTES + count * EGRESS_BYTES then fault = "An egress is cut short" end
    if count > MAX_EGRESSES then fault = "Too many egresses" end
    for number = 1, count do
      local bytes = tvb(HEADER_BYTES + (number - 1) * EGRESS_BYTES, EGRESS_BYTES)
      local egress = show(tree:add(bytes, "Egress " .. number), bytes, EGRESS)
      if egress.number ~= number then fault = "The egresses are not numbered in order" end
      if egress.up > 1 or egress.loss > WHOLE_LOSS then fault = "An egress has a value out of range" end
      if egress.up == 1 then up = up + 1 end
    end
    return "Status, " .. up .. " of " .. count .. " egresses up", fault
  end

  local function showFlow(tvb, tree, kind)
    local flow = show(tree, tvb(), FLOW)
    if not CLASSES[flow.class] or not RESULTS[flow.result] then return TYPES[kind], "Unknown class or result" end
    local words = { TYPES[kind] .. " " .. CLASSES[flow.class] }
    if flow.route > 0 then table.insert(words, "route " .. flow.route) end
    if flow.label > 0 then table.insert(words, "label " .. flow.label) end
    if flow.result > 0 then table.insert(words, RESULTS[flow.result]) end
    local info = table.concat(words, ", ")
    if tvb:len() ~= HEADER_BYTES + (kind == GRANT and ADDRESS_BYTES or 0) then return info, "Wrong length" end
    if kind == GRANT then show(tree, tvb(), FIRST_ROUTER) end
    local needsLabel = kind ~= REQUEST and (kind ~= GRANT or flow.result == 0)
    if flow.label > MAX_LABEL or (needsLabel and flow.label == 0) then return info, "The label is out of range" end
    return info
  end

  local function showMessage(tvb, tree)
    if tvb:len() < HEADER_BYTES then return "Message", "The header is cut short" end
    local kind = show(tree, tvb(), COMMON).type
    if not TYPES[kind] then return "Message", "Unknown type" end
    if kind == STATUS then return showStatus(tvb, tree) end
    return showFlow(tvb, tree, kind)
  end

  function routesel.dissector(tvb, pinfo, root)
    local tree = root:add(routesel, tvb())
    local info, fault = showMessage(tvb, tree)
    -- A message that the capture's snap length cut short is not at fault.
    if fault and tvb:len() == tvb:reported_len() then
      tree:add_proto_expert_info(malformed, fault)
      info = info .. " [Malformed]"
    end
    pinfo.cols.protocol = "RouteSel"
    pinfo.cols.info = info
    return tvb:len()
  end

  DissectorTable.get("udp.port"):add(PORT, routesel)
end

-- The adverts of Mobile Routers Resource Sharing: docs/mrrs-adverts.md.
do
  local mrrs = Proto("mrrs", "Mobile Routers Resource Sharing")

  local PORTS = { 11233, 11234 }
  local VERSION, HEADER_BYTES, MAX_RECORDS, UNKNOWN = 1, 28, 16, 0xffffffff
  local NMRL, TRAFFIC_ADVERT = 1, 2
  local PADDING, ROUTER, UPLINK, DUTY, TRAFFIC, SIGNATURE = 0, 1, 2, 3, 4, 255
  local KINDS = { [NMRL] = "NMRL", [TRAFFIC_ADVERT] = "Traffic" }
  local OPERATIONS = { "ADD", "DEL" }
  local PROTOCOLS = { [6] = "TCP", [17] = "UDP", [58] = "ICMPv6" }

  local HEADER = {
    { 0, 1, "version", "Version", "uint8" },
    { 1, 1, "kind", "Kind", "uint8", names = KINDS },
    { 4, 8, "counter", "Counter", "uint64", unit = "µs" },
    { 12, 16, "home_address", "Home address", "ipv6" },
  }

  local RECORDS = {
    [PADDING] = { name = "Padding", bytes = 0 },
    [ROUTER] = {
      name = "Router",
      bytes = 56,
      { 0, 1, "mains", "On mains", mask = 0x80 },
      { 0, 1, "roll_call", "Roll call", mask = 0x40 },
      { 1, 1, "charge", "Charge", "uint8", unit = "percent" },
      { 3, 1, "prefix_length", "Prefix length", "uint8" },
      { 4, 4, "minutes_left", "Time left", "uint32", unit = "min", unknown = UNKNOWN },
      { 8, 4, "energy", "Energy left", "uint32", unit = "J" },
      { 12, 4, "base_draw", "Base draw", "uint32", unit = "mW" },
      { 16, 4, "ingress_draw", "Ingress draw", "uint32", unit = "mW" },
      { 20, 4, "interval", "Next advert within", "uint32", unit = "ms" },
      { 24, 16, "home_agent", "Home agent", "ipv6" },
      { 40, 16, "prefix", "Mobile network prefix", "ipv6" },
      summary = function(router) return router.mains and "mains" or ("battery " .. router.charge .. "%") end,
    },
    [UPLINK] = {
      name = "Uplink",
      bytes = 34,
      { 0, 1, "operation", "Operation", "uint8", names = OPERATIONS },
      { 1, 1, "standby", "Standby", mask = 0x80 },
      { 1, 1, "metered", "Metered", mask = 0x40 },
      { 1, 1, "weak", "Weak signal", mask = 0x20 },
      { 2, 2, "bid", "BID", "uint16" },
      { 4, 4, "lifetime", "Lifetime", "uint32", unit = "s" },
      { 8, 8, "bandwidth", "Bandwidth", "uint64", unit = "bit/s", unknown = 0 },
      { 16, 4, "delay", "Delay", "uint32", unit = "ms", unknown = UNKNOWN },
      { 20, 4, "draw", "Draw", "uint32", unit = "mW" },
      { 24, 4, "priority", "Priority", "int32" },
      { 28, 4, "range", "Range", "uint32", unit = "m", unknown = UNKNOWN },
      { 32, 2, "signal", "Signal", "int16", unit = "dBm", unknown = -0x8000 },
      summary = function(uplink)
        local words = { OPERATIONS[uplink.operation] or "?", uplink.bid }
        for _, flag in ipairs({ "standby", "metered", "weak" }) do
          if uplink[flag] then table.insert(words, flag) end
        end
        return table.concat(words, " ")
      end,
    },
    [DUTY] = {
      name = "Duty",
      bytes = 10,
      { 0, 2, "bid", "BID", "uint16" },
      { 2, 4, "term", "Term", "uint32" },
      { 6, 4, "hold", "Hold", "uint32", unit = "s" },
      summary = function(duty) return "duty " .. duty.bid end,
    },
    [TRAFFIC] = {
      name = "Traffic",
      bytes = 64,
      { 0, 1, "protocol", "Protocol", "uint8", names = PROTOCOLS },
      { 1, 1, "priority", "Priority", "uint8" },
      { 2, 2, "port", "Port", "uint16" },
      { 4, 2, "lifetime", "Lifetime", "uint16", unit = "s" },
      { 6, 2, "bid", "Best uplink's BID", "uint16" },
      { 8, 8, "bandwidth", "Bandwidth", "uint64", unit = "bit/s" },
      { 16, 16, "source", "Source", "ipv6" },
      { 32, 16, "destination", "Destination", "ipv6" },
      { 48, 16, "owner", "Best uplink's owner", "ipv6" },
      summary = function(traffic)
        local class = (PROTOCOLS[traffic.protocol] or "protocol " .. traffic.protocol) .. " port " .. traffic.port
        return traffic.bid == 0 and class or (class .. " via " .. traffic.bid)
      end,
    },
    [SIGNATURE] = {
      name = "Signature",
      bytes = 16,
      { 0, 16, "hmac", "Truncated HMAC-SHA-256", "bytes" },
      summary = function() return "signed" end,
    },
  }

  local fields, typeNames = {}, {}
  declare(fields, "mrrs", HEADER)
  for recordType, record in pairs(RECORDS) do
    declare(fields, "mrrs." .. record.name:lower(), record)
    typeNames[recordType] = record.name
  end
  local RECORD_HEADER = {
    { 0, 1, "type", "Type", "uint8", names = typeNames },
    { 1, 1, "length", "Length", "uint8" },
  }
  declare(fields, "mrrs.record", RECORD_HEADER)
  local unknownBytes = ProtoField.bytes("mrrs.record.unknown", "Bytes of unknown meaning")
  table.insert(fields, unknownBytes)
  mrrs.fields = fields

  local malformed = ProtoExpert.new("mrrs.malformed", "Malformed advert", expert.group.MALFORMED, expert.severity.ERROR)
  mrrs.experts = { malformed }

  -- Returns the known records by type, each with its tree item, or nothing if the advert cannot be walked to its end.
  local function showRecords(tvb, tree, info, complain)
    local found = { [ROUTER] = {}, [UPLINK] = {}, [DUTY] = {}, [TRAFFIC] = {}, [SIGNATURE] = {} }
    local at = HEADER_BYTES
    while at < tvb:len() do
      local length = at + 1 < tvb:len() and tvb(at + 1, 1):uint() or 0
      if at + 2 + length > tvb:len() then return complain(tree, "A record runs past the end") end
      local whole, recordType = tvb(at, 2 + length), tvb(at, 1):uint()
      local record = RECORDS[recordType] or { name = "Unknown record", bytes = 0 }
      local item = tree:add(whole, record.name)
      show(item, whole, RECORD_HEADER)
      at = at + whole:len()

      if length < record.bytes then return complain(item, record.name .. " record is too short") end
      if recordType == SIGNATURE and at < tvb:len() then complain(item, "The signature is not last") end
      if recordType == SIGNATURE and length > record.bytes then complain(item, "The signature is too long") end
      if found[recordType] then
        local values = show(item, whole:range(2, length), record)
        values.item = item
        table.insert(found[recordType], values)
        table.insert(info, record.summary(values))
        item:append_text(": " .. info[#info])
      end
      if length > record.bytes then item:add(unknownBytes, whole:range(2 + record.bytes, length - record.bytes)) end
    end
    return found
  end

  local function checkNmrl(found, tree, complain)
    if #found[ROUTER] ~= 1 then complain(tree, "There must be exactly one router record") end
    if #found[DUTY] > 1 then complain(tree, "More than one duty record") end
    if #found[UPLINK] > MAX_RECORDS then complain(tree, "Too many uplink records") end
    for _, router in ipairs(found[ROUTER]) do
      if router.charge > 100 then complain(router.item, "The charge is over 100 percent") end
      if router.prefix_length > 128 then complain(router.item, "The prefix length is over 128") end
      if router.interval == 0 then complain(router.item, "The interval is 0") end
    end
    local bids = {}
    for _, uplink in ipairs(found[UPLINK]) do
      if not OPERATIONS[uplink.operation] then complain(uplink.item, "Unknown operation") end
      if uplink.bid == 0 or bids[uplink.bid] then complain(uplink.item, "The BID is 0 or repeated") end
      bids[uplink.bid] = true
    end
    for _, duty in ipairs(found[DUTY]) do
      if not bids[duty.bid] then complain(duty.item, "The duty names no listed uplink") end
    end
  end

  -- Returns the start of the Info column.
  local function showAdvert(tvb, tree, info, complain)
    if tvb:len() < HEADER_BYTES then return complain(tree, "The header is cut short") end
    local header = show(tree, tvb(), HEADER)
    if header.version ~= VERSION then return complain(tree, "Unknown version") end
    if not KINDS[header.kind] then return complain(tree, "Unknown kind") end
    local found = showRecords(tvb, tree, info, complain)
    if found and header.kind == NMRL then checkNmrl(found, tree, complain) end
    if found and header.kind == TRAFFIC_ADVERT and #found[TRAFFIC] > MAX_RECORDS then
      complain(tree, "Too many traffic records")
    end
    return KINDS[header.kind] .. " advert of " .. header.home_address
  end

  function mrrs.dissector(tvb, pinfo, root)
    local info, verdict = {}, ""
    -- An advert that the capture's snap length cut short is not at fault.
    local isWhole = tvb:len() == tvb:reported_len()
    local function complain(item, text)
      if not isWhole then return end
      item:add_proto_expert_info(malformed, text)
      verdict = " [Malformed]"
    end
    local title = showAdvert(tvb, root:add(mrrs, tvb()), info, complain) or "Advert"
    pinfo.cols.protocol = "MRRS"
    pinfo.cols.info = title .. (#info > 0 and ": " .. table.concat(info, ", ") or "") .. verdict
    return tvb:len()
  end

  for _, port in ipairs(PORTS) do
    DissectorTable.get("udp.port"):add(port, mrrs)
  end
end

-- Shim6 and REAP, RFC 5533 and 5534: docs/shim6.md. It replaces the dissector of Wireshark 4.0, which reads control
-- messages at the wrong offsets and checks transport checksums against the locators.
do
  local shim = Proto("shim", "Shim6")

  local SHIM6, FRAGMENT, ICMPV6, NO_NEXT_HEADER = 140, 44, 58, 59
  local I1, R1, I2, R2, R1BIS, I2BIS, UPDATE, UPDATE_ACK, KEEPALIVE, PROBE, ERROR = 1, 2, 3, 4, 5, 6, 64, 65, 66, 67, 68
  local LOCATORS, PREFERENCES, ULID_PAIR = 2, 3, 6
  local RECORD_BYTES = 40
  local STATES = { [0] = "Operational", "Exploring", "InboundOk" }

  local NONCE = { 12, 4, "nonce", "Nonce", "uint32" }
  local R1_NONCE = { 8, 4, "nonce", "Nonce", "uint32" }
  local RESPONDER_NONCE = { 16, 4, "responder_nonce", "Responder nonce", "uint32" }
  local R1_RESPONDER_NONCE = { 12, 4, "responder_nonce", "Responder nonce", "uint32" }
  local POINTER = { 6, 2, "pointer", "Pointer", "uint16" }
  -- `tag` and `packetTag` are offsets.
  local MESSAGES = {
    [I1] = { name = "I1", bytes = 16, tag = 6, NONCE },
    [R1] = { name = "R1", bytes = 16, R1_NONCE, R1_RESPONDER_NONCE },
    [I2] = { name = "I2", bytes = 24, tag = 6, NONCE, RESPONDER_NONCE },
    [R2] = { name = "R2", bytes = 16, tag = 6, NONCE },
    [R1BIS] = { name = "R1bis", bytes = 16, packetTag = 6, R1_RESPONDER_NONCE },
    [I2BIS] = { name = "I2bis", bytes = 32, tag = 6, packetTag = 26, NONCE, RESPONDER_NONCE },
    [UPDATE] = { name = "Update Request", bytes = 16, tag = 6, NONCE },
    [UPDATE_ACK] = { name = "Update Acknowledgement", bytes = 16, tag = 6, NONCE },
    [KEEPALIVE] = { name = "Keepalive", bytes = 16, tag = 6 },
    [PROBE] = { name = "Probe", bytes = 16, tag = 6 },
    [ERROR] = { name = "Error", bytes = 8, POINTER },
  }
  local RECORD = {
    { 0, 16, "probe.source", "Source", "ipv6" },
    { 16, 16, "probe.destination", "Destination", "ipv6" },
    { 32, 4, "probe.nonce", "Nonce", "uint32" },
    { 36, 4, "probe.data", "Data", "uint32" },
  }
  local GENERATION = { 0, 4, "generation", "Generation", "uint32" }
  local SENDER_ULID = { 4, 16, "sender_ulid", "Sender's ULID", "ipv6" }
  local RECEIVER_ULID = { 20, 16, "receiver_ulid", "Receiver's ULID", "ipv6" }
  local FORK = { 0, 4, "fork", "Instance", "uint32" }
  local TIMEOUT = { 2, 2, "keepalive_timeout", "Timeout", "uint16", unit = "s" }
  -- `bytes` is the least that an option holds, and `opaque` names the field that is all of it.
  local OPTIONS = {
    [1] = { name = "Responder Validator", bytes = 1, opaque = "validator" },
    [LOCATORS] = { name = "Locator List", bytes = 5, GENERATION },
    [PREFERENCES] = { name = "Locator Preferences", bytes = 5, GENERATION },
    [4] = { name = "CGA Parameters", bytes = 1, opaque = "parameters" },
    [5] = { name = "CGA Signature", bytes = 1, opaque = "signature" },
    [ULID_PAIR] = { name = "ULID Pair", bytes = 36, SENDER_ULID, RECEIVER_ULID },
    [7] = { name = "Forked Instance Identifier", bytes = 4, FORK },
    [10] = { name = "Keepalive Timeout", bytes = 4, TIMEOUT },
  }

  local function namesOf(kinds)
    local names = {}
    for number, kind in pairs(kinds) do names[number] = kind.name end
    return names
  end

  local field = {
    next = ProtoField.uint8("shim.next", "Next header"),
    type = ProtoField.uint8("shim.type", "Type", base.DEC, namesOf(MESSAGES)),
    checksum = ProtoField.uint16("shim.checksum", "Checksum", base.HEX),
    tag = ProtoField.string("shim.tag", "Context tag"),
    packetTag = ProtoField.string("shim.packet_tag", "Packet context tag"),
    state = ProtoField.uint8("shim.state", "State", base.DEC, STATES, 0xc0),
    code = ProtoField.uint8("shim.code", "Code", base.DEC, nil, 0xfe),
    quoted = ProtoField.bytes("shim.quoted", "Packet in error"),
    option = ProtoField.uint16("shim.option", "Option", base.DEC, namesOf(OPTIONS), 0xfffe),
    locator = ProtoField.ipv6("shim.locator", "Locator"),
    method = ProtoField.uint8("shim.method", "Verified by", base.DEC, { "HBA", "CGA" }),
    broken = ProtoField.bool("shim.broken", "Broken", 8, nil, 0x01),
    validator = ProtoField.bytes("shim.validator", "Validator"),
    parameters = ProtoField.bytes("shim.parameters", "Parameters"),
    signature = ProtoField.bytes("shim.signature", "Signature"),
  }
  local fields = {}
  for _, one in pairs(field) do table.insert(fields, one) end
  declare(fields, "shim", { NONCE, RESPONDER_NONCE, POINTER, GENERATION, SENDER_ULID, RECEIVER_ULID, FORK, TIMEOUT })
  declare(fields, "shim", RECORD)
  R1_NONCE.field, R1_RESPONDER_NONCE.field = NONCE.field, RESPONDER_NONCE.field
  shim.fields = fields
  local malformed = ProtoExpert.new("shim.malformed", "Malformed message", expert.group.MALFORMED, expert.severity.ERROR)
  shim.experts = { malformed }

  -- ULIDs, as a packet to the tag's owner has them, and as the request with a nonce had them.
  local ulidsByTag, ulidsByNonce
  function shim.init() ulidsByTag, ulidsByNonce = {}, {} end

  local function showTag(tree, tagField, range)
    local tag = string.format("%04x%08x", range(0, 2):uint() % 0x8000, range(2, 4):uint())
    tree:add(tagField, range, tag)
    return tag
  end

  local function hasGoodChecksum(bytes)
    local sum = 0
    for at = 0, bytes:len() - 2, 2 do sum = sum + bytes(at, 2):uint() end
    return sum % 0xffff == 0
  end

  -- These three return a complaint, if they have one.
  local function showList(tree, number, data)
    local count = data(4, 1):uint()
    if number == PREFERENCES then
      if count == 0 or (data:len() - 5) % count ~= 0 then return "Bad element length" end
      for at = 5, data:len() - 1, count do tree:add(field.broken, data(at, 1)) end
      return
    end
    local first = 12 + 8 * math.floor(count / 8)
    if data:len() ~= first + 16 * count then return "Bad number of locators" end
    for index = 0, count - 1 do
      tree:add(field.locator, data(first + 16 * index, 16)):add(field.method, data(5 + index, 1))
    end
  end

  local function showOptions(tree, bytes, at, ulids)
    while at < bytes:len() do
      local number, length = math.floor(bytes(at, 2):uint() / 2), bytes(at + 2, 2):uint()
      local option = OPTIONS[number]
      local item = tree:add(field.option, bytes(at, 2))
      if at + 4 + length > bytes:len() or option and length < option.bytes then return "Bad option length" end
      if option then
        local data = bytes(at + 4, length)
        show(item, data, option)
        if option.opaque then item:add(field[option.opaque], data) end
        if number == ULID_PAIR then ulids.source, ulids.destination = data(4, 16):ipv6(), data(20, 16):ipv6() end
        local complaint = (number == LOCATORS or number == PREFERENCES) and showList(item, number, data)
        if complaint then return complaint end
      end
      at = at + 8 * math.ceil((4 + length) / 8)
    end
  end

  local function showControl(tree, bytes, pinfo)
    local number = bytes(2, 1):uint()
    local message = MESSAGES[number]
    pinfo.cols.protocol = "Shim6"
    pinfo.cols.info = message and message.name or "Unknown type"
    tree:add(field.type, bytes(2, 1))
    tree:add(field.checksum, bytes(4, 2))
    if not hasGoodChecksum(bytes) then return "Bad checksum" end
    if not message then return end
    if bytes:len() < message.bytes then return "Too short for its type" end
    local tag = message.tag and showTag(tree, field.tag, bytes(message.tag, 6))
    if message.packetTag then showTag(tree, field.packetTag, bytes(message.packetTag, 6)) end
    local nonce, at = show(tree, bytes, message).nonce, message.bytes
    if number == ERROR then
      tree:add(field.code, bytes(3, 1))
      if at < bytes:len() then tree:add(field.quoted, bytes(at)) end
      return
    elseif number == PROBE then
      local sent, received = bytes(12, 1):bitfield(4, 4), bytes(12, 1):bitfield(0, 4)
      tree:add(field.state, bytes(13, 1))
      pinfo.cols.info:append(", " .. (STATES[bytes(13, 1):bitfield(0, 2)] or "unknown state"))
      if at + RECORD_BYTES * (sent + received) > bytes:len() then return "Bad number of probes" end
      for index = 1, sent + received do
        local record = bytes(at, RECORD_BYTES)
        show(tree:add(record, index <= sent and "Probe sent" or "Probe received"), record, RECORD)
        at = at + RECORD_BYTES
      end
    end
    local ulids = { source = pinfo.src, destination = pinfo.dst }
    local complaint = showOptions(tree, bytes, at, ulids)
    if complaint then return complaint end
    if number == I1 or number == I2 or number == I2BIS then
      ulidsByNonce[nonce] = ulids
      ulidsByTag[tag] = { source = ulids.destination, destination = ulids.source }
    elseif number == R2 then
      ulidsByTag[tag] = ulidsByNonce[nonce] or ulidsByTag[tag]
    end
  end

  local protocols = DissectorTable.get("ip.proto")
  local builtIn = protocols:get_dissector(SHIM6)
  local icmpType = Field.new("icmpv6.type")

  -- What follows is shown between the ULIDs, so a TCP stream stays one. They are known only from the handshake.
  local function showPayload(tvb, pinfo, root, tree)
    local ulids, next = ulidsByTag[showTag(tree, field.tag, tvb(2, 6))], tvb(0, 1):uint()
    if next == NO_NEXT_HEADER or tvb:len() == 8 then return end
    if ulids then
      pinfo.src, pinfo.dst = ulids.source, ulids.destination
    else
      tree:add("The handshake is not in this capture, so the checksum that follows cannot be checked")
      -- ICMPv6 would call it bad. TCP and UDP check only when they are asked to.
      if next == ICMPV6 then return Dissector.get("data"):call(tvb(8):tvb(), pinfo, root) end
    end
    -- Lua cannot take the header's 8 bytes off the length that reassembly goes by.
    if next == FRAGMENT and builtIn then return builtIn:call(tvb, pinfo, root) end
    protocols:try(next, tvb(8):tvb(), pinfo, root)
  end

  function shim.dissector(tvb, pinfo, root)
    local length = tvb:len() >= 8 and 8 + 8 * tvb(1, 1):uint() or 8
    local tree = root:add(shim, tvb(0, math.min(length, tvb:len())))
    local complaint
    if length > tvb:len() then
      -- A message that the snap length or an ICMPv6 error cut short is not at fault.
      complaint = tvb:len() == tvb:reported_len() and not icmpType() and "Shorter than its length"
    else
      tree:add(field.next, tvb(0, 1))
      if tvb(2, 1):uint() < 0x80 then
        complaint = showControl(tree, tvb(0, length), pinfo)
      elseif length == 8 then
        showPayload(tvb, pinfo, root, tree)
      else
        complaint = "A payload header has 8 bytes"
      end
    end
    if complaint then tree:add_proto_expert_info(malformed, complaint) end
    return tvb:len()
  end

  protocols:add(SHIM6, shim)
end

-- Route optimisation for nested mobile networks: docs/nesting.md. Wireshark has no place to hook a dissector for an ND
-- or mobility option, so this one runs after the others and reads the options that they have found.
do
  local nesting = Proto("nesting", "Nested NEMO route optimisation")

  local SCHEMES = { "OPO", "SNEMOS", "HHT" }
  local CUT_OFF, MOBILITY_OPTION, ROUTING_TYPE, LIST = 255, 18, 253, 3

  local ND_OPTIONS = {
    [253] = {
      name = "Domain",
      bytes = 40,
      { 2, 1, "prefix_length", "Access prefix length", "uint8" },
      { 3, 1, "on_link", "On-link", mask = 0x80 },
      { 3, 1, "autonomous", "Autonomous", mask = 0x40 },
      { 3, 1, "mobile", "Sent by a mobile router", mask = 0x20 },
      { 4, 1, "scheme", "Scheme", "uint8", names = SCHEMES },
      { 5, 1, "level", "Level", "uint8" },
      { 8, 16, "top_care_of", "Top care-of address", "ipv6" },
      { 24, 16, "sender", "Sender", "ipv6" },
      summary = function(domain)
        return (SCHEMES[domain.scheme] or "?") .. (domain.level == CUT_OFF and " cut off" or " level " .. domain.level)
      end,
    },
    [254] = {
      name = "Claim",
      bytes = 72,
      { 2, 1, "prefix_length", "Prefix length", "uint8" },
      { 3, 1, "status", "Status", "uint8", names = { [0] = "Fine", "Duplicate" } },
      { 8, 16, "care_of", "Care-of address", "ipv6" },
      { 24, 16, "home_address", "Home address", "ipv6" },
      { 40, 16, "home_agent", "Home agent", "ipv6" },
      { 56, 16, "prefix", "Mobile network prefix", "ipv6" },
      summary = function(claim)
        return claim.status == 1 and claim.care_of .. " is taken" or "claims " .. claim.prefix .. "/" .. claim.prefix_length
      end,
    },
  }

  local SUBTYPES = {
    {
      name = "Binding",
      bytes = 20,
      { 3, 1, "prefix_length", "Prefix length", "uint8" },
      { 4, 16, "prefix", "Mobile network prefix", "ipv6" },
      summary = function(binding) return "binds " .. binding.prefix .. "/" .. binding.prefix_length end,
    },
    { name = "Global", bytes = 4, summary = function() return "global" end },
    {
      name = "List",
      bytes = 36,
      { 4, 16, "top_care_of", "Top care-of address", "ipv6" },
      summary = function() return "lists routers" end,
    },
    {
      name = "Local",
      bytes = 52,
      { 3, 1, "prefix_length", "Prefix length", "uint8" },
      { 4, 16, "home_address", "Home address", "ipv6" },
      { 20, 16, "home_agent", "Home agent", "ipv6" },
      { 36, 16, "prefix", "Mobile network prefix", "ipv6" },
      summary = function(binding) return "local " .. binding.prefix .. "/" .. binding.prefix_length end,
    },
  }

  local ROUTING = {
    name = "Routing",
    bytes = 24,
    { 3, 1, "segments_left", "Segments left", "uint8" },
    { 8, 16, "address", "Address", "ipv6" },
    summary = function(routing) return (routing.segments_left > 0 and "on to " or "came by ") .. routing.address end,
  }
  local SUBTYPE = { { 2, 1, "subtype", "Subtype", "uint8", names = { "Prefix binding", "G flag", "Router list", "Local binding" } } }
  local LISTED = { { 0, 16, "home_address", "Home address", "ipv6" } }

  local fields = {}
  for _, layouts in ipairs({ ND_OPTIONS, SUBTYPES, { ROUTING } }) do
    for _, layout in pairs(layouts) do declare(fields, "nesting." .. layout.name:lower(), layout) end
  end
  declare(fields, "nesting", SUBTYPE)
  declare(fields, "nesting.list", LISTED)
  nesting.fields = fields

  local malformed = ProtoExpert.new("nesting.malformed", "Wrong length", expert.group.MALFORMED, expert.severity.ERROR)
  nesting.experts = { malformed }

  local ndOption, mobilityLength, routingType = Field.new("icmpv6.opt"), Field.new("mip6.hlen"), Field.new("ipv6.routing.type")

  -- Nothing if the capture has cut it short.
  local function rangeAt(found, offset, length)
    local source = found.source
    return offset + length <= source:len() and source:range(offset, length) or nil
  end

  local function findNdOptions(parts)
    for _, found in ipairs({ ndOption() }) do
      local bytes = found.len >= 8 and rangeAt(found, found.range:offset(), found.len)
      local layout = bytes and ND_OPTIONS[bytes:range(0, 1):uint()]
      if layout then table.insert(parts, { bytes = bytes, layout = layout }) end
    end
  end

  -- Binding Updates and Acknowledgements, whose options start at byte 12.
  local function findMobilityOptions(parts)
    for _, found in ipairs({ mobilityLength() }) do
      local header = rangeAt(found, found.range:offset() - 1, 8 + 8 * found.range:uint())
      local kind = header and header:range(2, 1):uint()
      local at = 12
      while (kind == 5 or kind == 6) and at + 2 <= header:len() do
        local option = header:range(at, 1):uint()
        local length = option == 0 and 1 or 2 + header:range(at + 1, 1):uint()
        if option == MOBILITY_OPTION and length > 2 and at + length <= header:len() then
          local subtype = header:range(at + 2, 1):uint()
          if SUBTYPES[subtype] then
            table.insert(parts, { bytes = header:range(at, length), layout = SUBTYPES[subtype], subtype = subtype })
          end
        end
        at = at + length
      end
    end
  end

  local function findRoutingHeaders(parts)
    for _, found in ipairs({ routingType() }) do
      local start = found.range:offset() - 2
      local bytes = found.value == ROUTING_TYPE and rangeAt(found, start, 8 + 8 * rangeAt(found, start + 1, 1):uint())
      if bytes then table.insert(parts, { bytes = bytes, layout = ROUTING }) end
    end
  end

  local function showPart(tree, part)
    local bytes, layout = part.bytes, part.layout
    local item = tree:add(bytes, layout.name)
    local extra = bytes:len() - layout.bytes
    if extra < 0 or (extra > 0 and (part.subtype ~= LIST or extra % 16 ~= 0)) then
      item:add_proto_expert_info(malformed)
      return "malformed"
    end
    if part.subtype then show(item, bytes, SUBTYPE) end
    local summary = layout.summary(show(item, bytes, layout))
    if part.subtype == LIST then
      for at = 20, bytes:len() - 16, 16 do show(item, bytes:range(at, 16), LISTED) end
    end
    item:append_text(": " .. summary)
    return summary
  end

  function nesting.dissector(_, pinfo, root)
    local parts, info = {}, {}
    findRoutingHeaders(parts)
    findNdOptions(parts)
    findMobilityOptions(parts)
    if #parts == 0 then return end
    local tree = root:add(nesting, parts[1].bytes)
    for _, part in ipairs(parts) do table.insert(info, showPart(tree, part)) end
    pinfo.cols.info:append(" [" .. table.concat(info, ", ") .. "]")
  end

  register_postdissector(nesting)

  -- A transport's checksum covers the final destination (RFC 8200 section 8.1), which Wireshark cannot find in a routing
  -- header that it does not know. The bytes start after Segments Left.
  local final, segmentsLeft = Proto("nesting_final", "Nested NEMO final destination"), Field.new("ipv6.routing.segleft")
  function final.dissector(tvb, pinfo)
    local counts = { segmentsLeft() }
    if tvb:len() == 20 and #counts > 0 and counts[#counts].value == 1 then pinfo.dst = tvb(4, 16):ipv6() end
    return tvb:len()
  end
  DissectorTable.get("ipv6.routing.type"):add(ROUTING_TYPE, final)
end
