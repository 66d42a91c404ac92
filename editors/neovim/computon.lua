-- For Neovim 0.11 or later. Copy this file to ~/.config/nvim/plugin/.

vim.lsp.config("computon", {
  cmd = { "computon-lsp" },
  filetypes = { "rust" },
  root_markers = { "Cargo.toml" },
  -- A terminal cannot show them.
  init_options = { hoverPictures = false },
  on_attach = function(client, buffer)
    vim.api.nvim_buf_create_user_command(buffer, "ComputonPreview", function()
      local here = vim.lsp.util.make_position_params(0, client.offset_encoding)
      local arguments = { here.textDocument.uri, here.position }
      client:exec_cmd({ title = "Preview", command = "computon.openPreview", arguments = arguments })
    end, { desc = "Show the nearest workflow in a browser" })
  end,
})
vim.lsp.enable("computon")
