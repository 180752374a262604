"""Help that lists the everyday options first, and the rest under headings."""

import click

_HEADINGS = {
    "Settings and gathers": ("overrides", "print_config", "gather", "axis"),
    "Long jobs and clusters": ("workers", "scheduler", "resume", "on_error", "log", "quiet"),
    "Output": ("out_endian", "overwrite"),
    "Repairing an input": ("dt", "endian", "format", "salvage"),
}
_FIRST = "config", "removed"  # unless the command cannot do without another


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        has_workers = any(each.name == "workers" for each in self.params)
        options = (each for each in self.get_params(ctx) if isinstance(each, click.Option))
        records = {each.name: each.get_help_record(ctx) for each in options}
        groups = {
            heading: [records.pop(name) for name in names if name in records]
            for heading, names in _HEADINGS.items()
            if has_workers or "workers" not in names
        }
        needed = [name for name in ("times", "cut") if name in records]
        everyday = [records.pop(name) for name in (*needed, *_FIRST) if name in records]
        for heading, rows in ({"Options": [*everyday, *records.values()]} | groups).items():
            if shown := [row for row in rows if row]:
                with formatter.section(heading):
                    formatter.write_dl(shown, col_max=26)


class Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order in which they were added."""
        return [*self.commands]
