-- Runs our settings beside the real rust-analyzer, on the sample project:
--   nvim --clean -l editors/neovim/test.lua
-- `computon-lsp` must be on the PATH. RUST_ANALYZER names another rust-analyzer than the one there.

local here = vim.fs.dirname(vim.fs.abspath(arg[0]))
local PATIENCE_MS = 240000

vim.lsp.config("rust_analyzer", {
  cmd = { vim.env.RUST_ANALYZER or "rust-analyzer" },
  filetypes = { "rust" },
  root_markers = { "Cargo.toml" },
  settings = { ["rust-analyzer"] = { checkOnSave = false, cachePriming = { enable = false } } },
})
vim.lsp.enable("rust_analyzer")
dofile(here .. "/computon.lua")
vim.cmd("filetype on")
vim.o.swapfile = false
-- A copy, since renames are saved.
local project = vim.trim(vim.fn.system({ here .. "/../sample/copy" }))
assert(vim.v.shell_error == 0, project)
vim.cmd.edit(project .. "/src/lib.rs")
local sample = table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")

--- Tries until `observe` returns a value equal to `expected`.
---@param what string
---@param expected any
---@param observe fun(): any
local function eventually(what, expected, observe)
  local deadline = vim.uv.now() + PATIENCE_MS
  local seen = observe()
  while not vim.deep_equal(seen, expected) do
    assert(vim.uv.now() < deadline, what .. ": saw " .. vim.inspect(seen))
    vim.wait(200)
    seen = observe()
  end
  io.write("ok: ", what, "\n")
end

--- Makes the buffer the sample with some changes, and puts the cursor at their `$0`.
---@param changes table<string, string>
local function write(changes)
  local text = sample
  for old, new in pairs(changes) do
    local start, finish = text:find(old, 1, true)
    text = text:sub(1, assert(start, old) - 1) .. new .. text:sub(finish + 1)
  end
  local before = vim.split(text:sub(1, (text:find("$0", 1, true) or 1) - 1), "\n")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, vim.split(text:gsub("%$0", ""), "\n"))
  vim.o.virtualedit = "onemore"
  vim.api.nvim_win_set_cursor(0, { #before, #before[#before] })
end

---@param name string
---@return vim.lsp.Client
local function client(name)
  return vim.lsp.get_clients({ bufnr = 0, name = name })[1]
end

---@param name string
---@param method string
---@return any
local function ask(name, method)
  local params = vim.lsp.util.make_position_params(0, client(name).offset_encoding)
  return (client(name):request_sync(method, params, PATIENCE_MS, 0) or {}).result
end

--- Those of the `wanted` words that a server offers at the cursor.
---@param name string
---@param wanted string[]
---@return string[]
local function offered(name, wanted)
  local result = ask(name, "textDocument/completion") or {}
  local labels = vim.tbl_map(function(item) return item.filterText or item.label end, result.items or result)
  return vim.tbl_filter(function(word) return vim.list_contains(labels, word) end, wanted)
end

---@return string[]
local function our_errors()
  local errors = vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
  local ours = vim.tbl_filter(function(found) return found.source == "computon" end, errors)
  return vim.tbl_map(function(found) return found.code .. " in line " .. found.lnum + 1 end, ours)
end

eventually("both servers attach", true, function()
  return client("computon") ~= nil and client("rust_analyzer") ~= nil
end)

for _, state in ipairs({
  { name = "a right block", ending = "|> ship;", errors = {} },
  { name = "a misspelt step", ending = "|> shpi;", errors = { "unknown-name in line 17" } },
  { name = "a missing operand", ending = "|> ship |> ;", errors = { "syntax in line 17" } },
}) do
  write({ ["|> ship;"] = state.ending })
  eventually("ours reports on " .. state.name, state.errors, our_errors)
  for _, case in ipairs({
    { name = "in a step's body", old = "order.prices.iter().sum()", new = "order.pr$0", words = { "prices" } },
    { name = "after a dot in a step's body", old = "iter().sum()", new = "$0", words = { "len", "iter" } },
    { name = "on CheckoutOutput", old = "output.receipt", new = "output.$0", words = { "receipt" } },
  }) do
    write({ ["|> ship;"] = state.ending, [case.old] = case.new })
    eventually("rust-analyzer completes " .. case.name .. ", with " .. state.name, case.words, function()
      return offered("rust_analyzer", case.words)
    end)
    assert(ask("computon", "textDocument/completion") == nil, "ours is not silent " .. case.name)
  end
end

write({ ["|> ship;"] = "|> sh$0pi;" })
eventually("the mistake is back", { "unknown-name in line 17" }, our_errors)
vim.lsp.buf.code_action({ apply = true, filter = function(action) return action.isPreferred end })
eventually("the quick fix mends it", "        |> ship;", vim.api.nvim_get_current_line)

write({ ["workflow Checkout"] = "workflow Check$0out" })
local hover = ask("computon", "textDocument/hover").contents.value
assert(hover:find("`parcel`") and not hover:find("data:image"), hover)

local page
vim.ui.open = function(uri)
  page = vim.uri_to_fname(uri)
  return vim.system({ "true" })
end
vim.cmd.ComputonPreview()
eventually(":ComputonPreview opens a page with the picture", true, function()
  return page ~= nil and table.concat(vim.fn.readfile(page)):find("<svg.*>ship<") ~= nil
end)

for _, typed in ipairs({ "order.pr$0 { approve }", "order.$0 { approve }", "total > 1 && order.$0" }) do
  write({ ["total > LIMIT { approve }"] = typed })
  eventually("rust-analyzer completes the condition " .. typed, { "prices" }, function()
    return offered("rust_analyzer", { "prices" })
  end)
end

local messages = {}
vim.notify = function(message) table.insert(messages, message) end

--- Renames as a user does, and returns the text of both files afterwards, or the reason against it.
---@param file string
---@param pattern string Ends where the cursor goes.
---@param name string
---@return string
local function rename(file, pattern, name)
  vim.cmd.edit(project .. "/" .. file)
  eventually("both servers attach to " .. file, true, function()
    return client("computon") ~= nil and client("rust_analyzer") ~= nil
  end)
  assert(vim.fn.search(pattern, "cew") > 0, pattern)
  messages = {}
  local tick = vim.b.changedtick
  vim.lsp.buf.rename(name)
  assert(vim.wait(PATIENCE_MS, function() return #messages > 0 or vim.b.changedtick ~= tick end), pattern)
  vim.cmd("silent wall")
  local run = vim.system({ "cargo", "test", "--quiet", "--test", "till" }, { cwd = project }):wait()
  assert(run.code == 0, pattern .. ": " .. run.stderr .. run.stdout)
  local texts = vim.tbl_map(function(path)
    return table.concat(vim.fn.readfile(project .. path), "\n")
  end, { "/src/lib.rs", "/tests/till.rs" })
  return messages[1] or table.concat(texts)
end

write({})
for _, case in ipairs({
  { "tests/till.rs", "fn pay(d", "amount", "Nothing was renamed: cannot rename `due` to `amount`" },
  { "src/lib.rs", "workflow C", "Buy", "extern workflow shop::Buy(" },
  { "tests/till.rs", "all\\[0].r", "bill", "-> (bill: String);" },
  { "src/lib.rs", "^fn r", "book", "-> (hold: Hold) = book;" },
  { "src/lib.rs", "struct H", "Ticket", "fn ship(hold: Ticket) -> (parcel" },
}) do
  local file, pattern, name, expected = unpack(case)
  -- While rust-analyzer takes in a saved file, it may give no answer, and then nothing is renamed.
  eventually("the rename to " .. name .. " gives " .. expected, true, function()
    local outcome = rename(file, pattern, name)
    return outcome:find(expected, 1, true) ~= nil or outcome
  end)
end
