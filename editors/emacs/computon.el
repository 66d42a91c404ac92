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
  (with-lsp-workspace (or (lsp-find-workspace 'computon buffer-file-name)
                          (user-error "The Computon server is not running here"))
    (lsp-send-execute-command "computon.openPreview"
                              (vector (lsp--buffer-uri) (lsp-point-to-position (point))))))

(provide 'computon)
;;; computon.el ends here
