apiVersion: v2
name: postern
description: Authorization for multi-tenant apps that sign people in with Auth0
type: application
version: 0.1.0
kubeVersion: ">=1.29.0-0"
