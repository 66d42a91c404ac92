-- For Neovim 0.11 or later. Copy this file to ~/.config/nvim/plugin/.

local PATIENCE_MS = 60000

--- The other server of a buffer.
---@param buffer integer
---@return vim.lsp.Client?
local function rust_analyzer(buffer)
  return vim.iter(vim.lsp.get_clients({ bufnr = buffer })):find(function(client)
    return client.name:match("^rust.analyzer$") ~= nil
  end)
end

---@param reason string
local function refuse(reason)
  vim.notify("Nothing was renamed: " .. reason, vim.log.levels.ERROR)
end

--- Neovim applies the rename of each server in turn. So only ours offers one, and asks
--- rust-analyzer itself where a name is not from a block.
---@type lsp.Handler
local function rename(error, edit, context)
  local ours = assert(vim.lsp.get_client_by_id(context.client_id))
  local other = rust_analyzer(context.bufnr)
  if error then
    return refuse(error.message)
  elseif edit then
    return vim.lsp.util.apply_workspace_edit(edit, ours.offset_encoding)
  elseif not other or other.offset_encoding ~= ours.offset_encoding then
    return refuse("there is no rust-analyzer that counts columns as computon-lsp does")
  end
  other:request("textDocument/rename", context.params, function(failure, theirs)
    if not theirs then
      return refuse(failure and failure.message or "nothing here can be renamed")
    end
    local params = { textDocument = context.params.textDocument, edit = theirs }
    ours:request("computon/reviewRename", params, function(objection, amended)
      if objection then
        return refuse(objection.message)
      end
      vim.lsp.util.apply_workspace_edit(amended or theirs, ours.offset_encoding)
    end, context.bufnr)
  end, context.bufnr)
end

--- For each word, what rust-analyzer says that it refers to.
---@type lsp.Handler
local function definitions(_, params, context)
  local ours = assert(vim.lsp.get_client_by_id(context.client_id))
  local other = rust_analyzer(0)
  if not other or other.offset_encoding ~= ours.offset_encoding then
    return {}
  end
  return vim.tbl_map(function(word)
    local place = { textDocument = { uri = word.uri }, position = word.range.start }
    local answer = other:request_sync("textDocument/definition", place, PATIENCE_MS, 0) or {}
    return vim.tbl_map(function(found)
      return { uri = found.targetUri or found.uri, range = found.targetSelectionRange or found.range }
    end, answer.result or {})
  end, params.words)
end

vim.api.nvim_create_autocmd("LspAttach", {
  group = vim.api.nvim_create_augroup("computon", {}),
  callback = function(event)
    local other = rust_analyzer(event.buf)
    if other and #vim.lsp.get_clients({ bufnr = event.buf, name = "computon" }) > 0 then
      other.server_capabilities.renameProvider = false
    end
  end,
})

vim.lsp.config("computon", {
  cmd = { "computon-lsp" },
  filetypes = { "rust" },
  root_markers = { "Cargo.toml" },
  -- A terminal cannot show pictures.
  init_options = { hoverPictures = false, asksRust = true },
  -- Without this, Neovim would stop at a name that is not from a block.
  capabilities = { textDocument = { rename = { prepareSupport = false } } },
  handlers = { ["textDocument/rename"] = rename, ["computon/definitions"] = definitions },
  on_attach = function(client, buffer)
    vim.api.nvim_buf_create_user_command(buffer, "ComputonPreview", function()
      local here = vim.lsp.util.make_position_params(0, client.offset_encoding)
      local arguments = { here.textDocument.uri, here.position }
      client:exec_cmd({ title = "Preview", command = "computon.openPreview", arguments = arguments })
    end, { desc = "Show the nearest workflow in a browser" })
  end,
})
vim.lsp.enable("computon")
