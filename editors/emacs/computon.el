;;; computon.el --- Run computon-lsp beside rust-analyzer  -*- lexical-binding: t -*-

;;; Commentary:

;; Put this file on the `load-path' and add (require 'computon) to your init file.
;; It needs lsp-mode, since Eglot runs only one server for a buffer.

;;; Code:

(require 'lsp-mode)

(lsp-register-client
 (make-lsp-client
  :server-id 'computon
  :new-connection (lsp-stdio-connection "computon-lsp")
  :major-modes '(rust-mode rust-ts-mode rustic-mode)
  :add-on? t
  :initialization-options '(:hoverPictures :json-false)))

(defun computon-preview ()
  "Show the nearest workflow in a browser."
  (interactive)
  (let ((here (lsp-text-document-position-params)))
    (with-lsp-workspace (lsp-find-workspace 'computon)
      (lsp-send-execute-command
       "computon.openPreview"
       (vector (plist-get (plist-get here :textDocument) :uri) (plist-get here :position))))))

(provide 'computon)
;;; computon.el ends here
