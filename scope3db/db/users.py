"""Who may use the web page and its API. No password, session or token is kept, only its hash."""

from datetime import datetime

from sqlalchemy import CheckConstraint
from sqlmodel import Field, SQLModel

from scope3db.words import Word

from .kinds import column_of


class Role(Word):
    VIEWER = "viewer"
    PLANNER = "planner"


class UserRow(SQLModel, table=True):
    __tablename__ = "users"
    __table_args__ = (CheckConstraint("role IN ('viewer', 'planner')", name="ck_users_role"),)
    name: str = Field(primary_key=True)
    role: Role = Field(sa_type=column_of(Role))
    password_hash: str


class UserSessionRow(SQLModel, table=True):
    __tablename__ = "user_sessions"
    digest: str = Field(primary_key=True)
    user_name: str = Field(foreign_key="users.name", ondelete="CASCADE")
    expires_at: datetime


class ApiTokenRow(SQLModel, table=True):
    __tablename__ = "api_tokens"
    digest: str = Field(primary_key=True)
    user_name: str = Field(foreign_key="users.name", ondelete="CASCADE")
