"""The command `users`."""

import argparse
import getpass
import sys

from scope3db.errors import Scope3Error

from .flags import Commands, needing_web_extra, open_database


def register(commands: Commands) -> None:
    users = commands.add_parser("users", help="add, list and remove the users of the web page, and their API tokens")
    actions = users.add_subparsers(title="actions", dest="action", metavar="ACTION", required=True)
    add = actions.add_parser("add", help="add a user")
    add.add_argument("--role", choices=("viewer", "planner"), required=True, help="a viewer can change nothing")
    listing = actions.add_parser("list", help="list the users")
    remove = actions.add_parser("remove", help="remove a user, with its sessions and tokens")
    password = actions.add_parser("password", help="set a new password, and log the user out")
    token = actions.add_parser("token", help="print a new API token, which has the user's role")
    token.add_argument("--revoke", action="store_true", help="revoke all the user's tokens instead")
    for parser in (add, remove, password, token):
        parser.add_argument("name", metavar="NAME")
    for parser in (add, password):
        parser.add_argument("--password-stdin", action="store_true", help="read the password from standard input")
    for parser in (add, listing, remove, password, token):
        parser.add_argument("--db", metavar="URL_OR_PATH", default=argparse.SUPPRESS, help="the database")
    users.set_defaults(handler=_users)


def _users(args: argparse.Namespace) -> None:
    from scope3db.db import Database, Role

    with needing_web_extra():
        from scope3db.services import accounts

    with Database.open(args.db, create=True) if args.action == "add" else open_database(args) as db:
        match args.action:
            case "add":
                account = accounts.add_user(db, args.name, Role(args.role), _new_password(args))
                print(f"Added the {account.role} {account.name}.")
            case "list":
                users = accounts.list_users(db)
                width = max((len(user.name) for user in users), default=0)
                lines = [f"{user.name:<{width}}  {user.role:<7}  API tokens: {count}" for user, count in users.items()]
                print("\n".join(lines) or "No users yet. `scope3db users add NAME --role planner` adds one.")
            case "remove":
                accounts.remove_user(db, args.name)
                print(f"Removed {args.name}.")
            case "password":
                accounts.set_password(db, args.name, _new_password(args))
                print(f"{args.name} has a new password.")
            case "token" if args.revoke:
                print(f"Tokens of {args.name} revoked: {accounts.revoke_tokens(db, args.name)}.")
            case "token":
                print(accounts.new_token(db, args.name))
                print("Keep it now: it cannot be shown again.", file=sys.stderr)


def _new_password(args: argparse.Namespace) -> str:
    try:
        if args.password_stdin:
            return sys.stdin.readline().rstrip("\r\n")
        if not sys.stdin.isatty():
            raise Scope3Error("There is no terminal to ask for the password on. Give --password-stdin.")
        if (password := getpass.getpass("Password: ")) != getpass.getpass("Once more: "):
            raise Scope3Error("The two passwords differ.")
    except (EOFError, UnicodeDecodeError):
        raise Scope3Error("No password could be read.") from None
    return password
