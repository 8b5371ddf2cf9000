// Shipmate's own rules. The operator's and the repository's are added to these.

@id("forbidden-path")
@reason("The repository or the task lists this under forbidden_paths, or outside allowed_paths.")
forbid (principal, action in [Action::"write", Action::"publish"], resource)
when { context.forbidden };

@id("git-internals")
@reason("Files under .git are not part of the change.")
forbid (principal, action == Action::"write", resource)
when { context.path like ".git/*" };

@id("no-push")
@reason("Shipmate pushes the change itself, after it has been checked.")
forbid (principal, action == Action::"bash", resource)
when { context.program == "git" && context.subcommand == "push" };

@id("protected-path")
@tier("soft")
@severity("high")
@reason("The repository lists this under protected_paths.")
forbid (principal, action == Action::"publish", resource)
when { context.protected };

@id("unlisted-host")
@tier("soft")
@reason("The repository does not list this host under network.")
forbid (principal, action == Action::"connect", resource)
unless { context.listed };

@id("unlisted-mcp-tool")
@tier("soft")
@reason("This acts outside the sandbox, and the operator has not listed it as safe to run unasked.")
forbid (principal, action == Action::"mcp", resource)
unless { context.listed };
