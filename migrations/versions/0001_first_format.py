"""First format"""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "bom_versions",
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("lines", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("valid_from", name=op.f("pk_bom_versions")),
    )
    op.create_table(
        "closed_days",
        sa.Column("date", sa.Date(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("date", name=op.f("pk_closed_days")),
    )
    op.create_table(
        "counters",
        sa.Column("sheet", sa.String(), nullable=False),
        sa.Column("last_number", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("sheet", name=op.f("pk_counters")),
    )
    op.create_table(
        "customers",
        sa.Column("customer", sa.String(), autoincrement=False, nullable=False),
        sa.Column("name", sa.String(), autoincrement=False, nullable=True),
        sa.PrimaryKeyConstraint("customer", name=op.f("pk_customers")),
    )
    op.create_table(
        "imports",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("imported_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("imported_by", sa.String(), nullable=False),
        sa.Column("undoes", sa.Integer(), nullable=True),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("changed", sa.Integer(), nullable=False),
        sa.Column("removed", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["undoes"], ["imports.id"], name=op.f("fk_imports_undoes")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_imports")),
        sa.UniqueConstraint("undoes", name=op.f("uq_imports_undoes")),
    )
    op.create_table(
        "modes",
        sa.Column("mode", sa.String(), autoincrement=False, nullable=False),
        sa.Column("speed_kmh", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("hours_per_day", sa.Float(), autoincrement=False, nullable=False),
        sa.CheckConstraint("lower(mode) <> 'direct'", name="ck_modes_not_direct"),
        sa.CheckConstraint('"hours_per_day" > 0 AND "hours_per_day" <= 24', name="ck_modes_hours_per_day"),
        sa.CheckConstraint('"speed_kmh" > 0', name="ck_modes_speed_kmh"),
        sa.PrimaryKeyConstraint("mode", name=op.f("pk_modes")),
    )
    op.create_table(
        "parts",
        sa.Column("part", sa.String(), autoincrement=False, nullable=False),
        sa.Column("name", sa.String(), autoincrement=False, nullable=True),
        sa.Column("weight_t", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("min_quality", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("storage_capacity", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("holding_cost_per_day", sa.Float(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"holding_cost_per_day" >= 0', name="ck_parts_holding_cost_per_day"),
        sa.CheckConstraint('"min_quality" >= 0 AND "min_quality" <= 10', name="ck_parts_min_quality"),
        sa.CheckConstraint('"storage_capacity" >= 0', name="ck_parts_storage_capacity"),
        sa.CheckConstraint('"weight_t" >= 0', name="ck_parts_weight_t"),
        sa.PrimaryKeyConstraint("part", name=op.f("pk_parts")),
    )
    op.create_table(
        "penalties",
        sa.Column("from_day", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("percent_per_day", sa.Float(), autoincrement=False, nullable=False),
        sa.CheckConstraint('"from_day" >= 0', name="ck_penalties_from_day"),
        sa.CheckConstraint('"percent_per_day" >= 0 AND "percent_per_day" <= 100', name="ck_penalties_percent_per_day"),
        sa.PrimaryKeyConstraint("from_day", name=op.f("pk_penalties")),
    )
    op.create_table(
        "periods",
        sa.Column("period", sa.String(), autoincrement=False, nullable=False),
        sa.Column("start", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("end", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("carbon_price", sa.Float(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"carbon_price" >= 0', name="ck_periods_carbon_price"),
        sa.CheckConstraint('"end" >= "start"', name="ck_periods_end_not_before_start"),
        sa.PrimaryKeyConstraint("period", name=op.f("pk_periods")),
    )
    op.create_table(
        "products",
        sa.Column("product", sa.String(), autoincrement=False, nullable=False),
        sa.Column("name", sa.String(), autoincrement=False, nullable=True),
        sa.Column("price", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("weight_t", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("manufacturing_cost", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("holding_cost_per_day", sa.Float(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"holding_cost_per_day" >= 0', name="ck_products_holding_cost_per_day"),
        sa.CheckConstraint('"manufacturing_cost" >= 0', name="ck_products_manufacturing_cost"),
        sa.CheckConstraint('"price" >= 0', name="ck_products_price"),
        sa.CheckConstraint('"weight_t" >= 0', name="ck_products_weight_t"),
        sa.PrimaryKeyConstraint("product", name=op.f("pk_products")),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("token", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("as_of", sa.Date(), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("job", sa.String(), nullable=True),
        sa.Column("solved", sa.Boolean(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("planner", sa.String(), nullable=False),
        sa.Column("period", sa.String(), nullable=True),
        sa.Column("previous", sa.Integer(), nullable=True),
        sa.Column("replay", sa.Integer(), nullable=True),
        sa.Column("contracts", sa.Integer(), nullable=True),
        sa.Column("input_fingerprint", sa.String(), nullable=True),
        sa.Column("ledger_fingerprint", sa.String(), nullable=True),
        sa.Column("seed", sa.BigInteger(), nullable=True),
        sa.Column("currency", sa.String(), nullable=False),
        sa.Column("objective", sa.Float(), nullable=True),
        sa.Column("bound", sa.Float(), nullable=True),
        sa.Column("gap", sa.Float(), nullable=True),
        sa.Column("seconds", sa.Float(), nullable=True),
        sa.Column("scenarios", sa.Integer(), nullable=True),
        sa.Column("quality", sa.Float(), nullable=True),
        sa.Column("revenue", sa.Float(), nullable=True),
        sa.Column("profit", sa.Float(), nullable=True),
        sa.Column("costs", sa.JSON(), nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.Column("versions", sa.JSON(), nullable=False),
        sa.Column("search", sa.JSON(), nullable=False),
        sa.CheckConstraint("job IN ('period_start', 'nightly')", name="ck_runs_job"),
        sa.CheckConstraint("kind IN ('live', 'draft', 'replay')", name="ck_runs_kind"),
        sa.CheckConstraint("status IN ('optimal', 'time_limit', 'failed')", name="ck_runs_status"),
        sa.ForeignKeyConstraint(["previous"], ["runs.id"], name=op.f("fk_runs_previous")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_runs")),
        sa.UniqueConstraint("token", name=op.f("uq_runs_token")),
    )
    op.create_table(
        "settings",
        sa.Column("setting", sa.String(), autoincrement=False, nullable=False),
        sa.Column("value", sa.String(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("setting", name=op.f("pk_settings")),
    )
    op.create_table(
        "stock",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("item", sa.String(), autoincrement=False, nullable=False),
        sa.Column("counted_on", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("quantity", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("dated_by_run", sa.Boolean(), nullable=False),
        sa.CheckConstraint('"quantity" >= 0', name="ck_stock_quantity"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_stock")),
    )
    with op.batch_alter_table("stock", schema=None) as batch_op:
        batch_op.create_index(
            "uq_stock_blank_counted_on",
            ["item"],
            unique=True,
            sqlite_where=sa.text("counted_on IS NULL"),
            postgresql_where=sa.text("counted_on IS NULL"),
        )
        batch_op.create_index(
            "uq_stock_key", ["item", "counted_on"], unique=True, sqlite_where=None, postgresql_where=None
        )

    op.create_table(
        "suppliers",
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=False),
        sa.Column("name", sa.String(), autoincrement=False, nullable=True),
        sa.Column("country", sa.String(), autoincrement=False, nullable=True),
        sa.PrimaryKeyConstraint("supplier", name=op.f("pk_suppliers")),
    )
    op.create_table(
        "bom",
        sa.Column("product", sa.String(), autoincrement=False, nullable=False),
        sa.Column("part", sa.String(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Float(), autoincrement=False, nullable=False),
        sa.CheckConstraint('"quantity" > 0', name="ck_bom_quantity"),
        sa.ForeignKeyConstraint(["part"], ["parts.part"], name=op.f("fk_bom_part")),
        sa.PrimaryKeyConstraint("product", "part", name=op.f("pk_bom")),
    )
    op.create_table(
        "capacities",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=False),
        sa.Column("part", sa.String(), autoincrement=False, nullable=False),
        sa.Column("period", sa.String(), autoincrement=False, nullable=True),
        sa.Column("quantity", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("known_from", sa.Date(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"quantity" >= 0', name="ck_capacities_quantity"),
        sa.ForeignKeyConstraint(["part"], ["parts.part"], name=op.f("fk_capacities_part")),
        sa.ForeignKeyConstraint(["supplier"], ["suppliers.supplier"], name=op.f("fk_capacities_supplier")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_capacities")),
    )
    with op.batch_alter_table("capacities", schema=None) as batch_op:
        batch_op.create_index(
            "uq_capacities_blank_period",
            ["supplier", "part"],
            unique=True,
            sqlite_where=sa.text("period IS NULL"),
            postgresql_where=sa.text("period IS NULL"),
        )
        batch_op.create_index(
            "uq_capacities_key", ["supplier", "part", "period"], unique=True, sqlite_where=None, postgresql_where=None
        )

    op.create_table(
        "contracts",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("supplier", sa.String(), nullable=False),
        sa.Column("part", sa.String(), nullable=False),
        sa.Column("quantity", sa.Float(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], name=op.f("fk_contracts_run")),
        sa.PrimaryKeyConstraint("run", "supplier", "part", name=op.f("pk_contracts")),
    )
    op.create_table(
        "customer_lanes",
        sa.Column("customer", sa.String(), autoincrement=False, nullable=False),
        sa.Column("mode", sa.String(), autoincrement=False, nullable=False),
        sa.Column("distance_km", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("emissions_per_tonne", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("transit_days", sa.Integer(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"distance_km" >= 0', name="ck_customer_lanes_distance_km"),
        sa.CheckConstraint('"emissions_per_tonne" >= 0', name="ck_customer_lanes_emissions_per_tonne"),
        sa.CheckConstraint('"transit_days" >= 0 AND "transit_days" <= 3650', name="ck_customer_lanes_transit_days"),
        sa.ForeignKeyConstraint(["customer"], ["customers.customer"], name=op.f("fk_customer_lanes_customer")),
        sa.ForeignKeyConstraint(["mode"], ["modes.mode"], name=op.f("fk_customer_lanes_mode")),
        sa.PrimaryKeyConstraint("customer", "mode", name=op.f("pk_customer_lanes")),
    )
    op.create_table(
        "disruptions",
        sa.Column("disruption", sa.String(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.String(), autoincrement=False, nullable=False),
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=True),
        sa.Column("part", sa.String(), autoincrement=False, nullable=True),
        sa.Column("mode", sa.String(), autoincrement=False, nullable=True),
        sa.Column("customer", sa.String(), autoincrement=False, nullable=True),
        sa.Column("start", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("end", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("value", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("known_from", sa.Date(), autoincrement=False, nullable=True),
        sa.CheckConstraint("part IS NULL OR kind <> 'lane_closed'", name="ck_disruptions_lane_has_no_part"),
        sa.CheckConstraint("value IS NOT NULL OR kind IN ('sanction', 'lane_closed')", name="ck_disruptions_has_value"),
        sa.CheckConstraint('"end" >= "start"', name="ck_disruptions_end_not_before_start"),
        sa.CheckConstraint(
            "\"kind\" IN ('sanction', 'capacity', 'lead_time', 'price', 'lane_closed')", name="ck_disruptions_kind"
        ),
        sa.CheckConstraint('"value" >= 0', name="ck_disruptions_value"),
        sa.ForeignKeyConstraint(["customer"], ["customers.customer"], name=op.f("fk_disruptions_customer")),
        sa.ForeignKeyConstraint(["mode"], ["modes.mode"], name=op.f("fk_disruptions_mode")),
        sa.ForeignKeyConstraint(["part"], ["parts.part"], name=op.f("fk_disruptions_part")),
        sa.ForeignKeyConstraint(["supplier"], ["suppliers.supplier"], name=op.f("fk_disruptions_supplier")),
        sa.PrimaryKeyConstraint("disruption", name=op.f("pk_disruptions")),
    )
    op.create_table(
        "forecast",
        sa.Column("customer", sa.String(), autoincrement=False, nullable=False),
        sa.Column("product", sa.String(), autoincrement=False, nullable=False),
        sa.Column("period", sa.String(), autoincrement=False, nullable=False),
        sa.Column("mean", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("sd", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("deadline", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("known_from", sa.Date(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"mean" >= 0', name="ck_forecast_mean"),
        sa.CheckConstraint('"sd" >= 0', name="ck_forecast_sd"),
        sa.ForeignKeyConstraint(["customer"], ["customers.customer"], name=op.f("fk_forecast_customer")),
        sa.ForeignKeyConstraint(["product"], ["products.product"], name=op.f("fk_forecast_product")),
        sa.PrimaryKeyConstraint("customer", "product", "period", name=op.f("pk_forecast")),
    )
    op.create_table(
        "freight_rates",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("mode", sa.String(), autoincrement=False, nullable=False),
        sa.Column("valid_from", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("cost_per_tonne_km", sa.Float(), autoincrement=False, nullable=False),
        sa.CheckConstraint('"cost_per_tonne_km" >= 0', name="ck_freight_rates_cost_per_tonne_km"),
        sa.ForeignKeyConstraint(["mode"], ["modes.mode"], name=op.f("fk_freight_rates_mode")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_freight_rates")),
    )
    with op.batch_alter_table("freight_rates", schema=None) as batch_op:
        batch_op.create_index(
            "uq_freight_rates_blank_valid_from",
            ["mode"],
            unique=True,
            sqlite_where=sa.text("valid_from IS NULL"),
            postgresql_where=sa.text("valid_from IS NULL"),
        )
        batch_op.create_index(
            "uq_freight_rates_key", ["mode", "valid_from"], unique=True, sqlite_where=None, postgresql_where=None
        )

    op.create_table(
        "import_files",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name=op.f("fk_import_files_import_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_import_files")),
    )
    with op.batch_alter_table("import_files", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_import_files_import_id"), ["import_id"], unique=False)

    op.create_table(
        "orders",
        sa.Column("order", sa.String(), autoincrement=False, nullable=False),
        sa.Column("customer", sa.String(), autoincrement=False, nullable=False),
        sa.Column("product", sa.String(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("deadline", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("agreed_deadline", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("price", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("known_from", sa.Date(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"price" >= 0', name="ck_orders_price"),
        sa.CheckConstraint('"quantity" >= 0', name="ck_orders_quantity"),
        sa.ForeignKeyConstraint(["customer"], ["customers.customer"], name=op.f("fk_orders_customer")),
        sa.ForeignKeyConstraint(["product"], ["products.product"], name=op.f("fk_orders_product")),
        sa.PrimaryKeyConstraint("order", name=op.f("pk_orders")),
    )
    op.create_table(
        "production",
        sa.Column("number", sa.String(), autoincrement=False, nullable=False),
        sa.Column("product", sa.String(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("built_on", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("status", sa.String(), autoincrement=False, nullable=False),
        sa.Column("proposed_by", sa.Integer(), nullable=True),
        sa.CheckConstraint('"quantity" >= 0', name="ck_production_quantity"),
        sa.CheckConstraint("\"status\" IN ('proposed', 'released', 'done', 'cancelled')", name="ck_production_status"),
        sa.ForeignKeyConstraint(["product"], ["products.product"], name=op.f("fk_production_product")),
        sa.ForeignKeyConstraint(["proposed_by"], ["runs.id"], name=op.f("fk_production_proposed_by")),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_production")),
    )
    op.create_table(
        "purchase_orders",
        sa.Column("number", sa.String(), autoincrement=False, nullable=False),
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=False),
        sa.Column("part", sa.String(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("ordered_on", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("arrives_on", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("mode", sa.String(), autoincrement=False, nullable=True),
        sa.Column("price", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("status", sa.String(), autoincrement=False, nullable=False),
        sa.Column("received_quantity", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("proposed_by", sa.Integer(), nullable=True),
        sa.Column("first_arrives_on", sa.Date(), nullable=True),
        sa.Column("rescues", sa.String(), nullable=True),
        sa.CheckConstraint('"arrives_on" >= "ordered_on"', name="ck_purchase_orders_arrives_on_not_before_ordered_on"),
        sa.CheckConstraint('"price" >= 0', name="ck_purchase_orders_price"),
        sa.CheckConstraint('"quantity" >= 0', name="ck_purchase_orders_quantity"),
        sa.CheckConstraint('"received_quantity" >= 0', name="ck_purchase_orders_received_quantity"),
        sa.CheckConstraint(
            "\"status\" IN ('proposed', 'released', 'received', 'cancelled')", name="ck_purchase_orders_status"
        ),
        sa.ForeignKeyConstraint(["part"], ["parts.part"], name=op.f("fk_purchase_orders_part")),
        sa.ForeignKeyConstraint(["proposed_by"], ["runs.id"], name=op.f("fk_purchase_orders_proposed_by")),
        sa.ForeignKeyConstraint(["supplier"], ["suppliers.supplier"], name=op.f("fk_purchase_orders_supplier")),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_purchase_orders")),
    )
    op.create_table(
        "quotes",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=False),
        sa.Column("part", sa.String(), autoincrement=False, nullable=False),
        sa.Column("valid_from", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("price", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("lead_time_days", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("quality", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("valid_to", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("min_order_quantity", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("pack_size", sa.Integer(), autoincrement=False, nullable=True),
        sa.Column("order_cost", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("known_from", sa.Date(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"lead_time_days" >= 0 AND "lead_time_days" <= 3650', name="ck_quotes_lead_time_days"),
        sa.CheckConstraint('"min_order_quantity" >= 0', name="ck_quotes_min_order_quantity"),
        sa.CheckConstraint('"order_cost" >= 0', name="ck_quotes_order_cost"),
        sa.CheckConstraint('"pack_size" >= 1', name="ck_quotes_pack_size"),
        sa.CheckConstraint('"price" >= 0', name="ck_quotes_price"),
        sa.CheckConstraint('"quality" >= 0 AND "quality" <= 10', name="ck_quotes_quality"),
        sa.CheckConstraint('"valid_to" >= "valid_from"', name="ck_quotes_valid_to_not_before_valid_from"),
        sa.ForeignKeyConstraint(["part"], ["parts.part"], name=op.f("fk_quotes_part")),
        sa.ForeignKeyConstraint(["supplier"], ["suppliers.supplier"], name=op.f("fk_quotes_supplier")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_quotes")),
    )
    with op.batch_alter_table("quotes", schema=None) as batch_op:
        batch_op.create_index(
            "uq_quotes_blank_valid_from",
            ["supplier", "part"],
            unique=True,
            sqlite_where=sa.text("valid_from IS NULL"),
            postgresql_where=sa.text("valid_from IS NULL"),
        )
        batch_op.create_index(
            "uq_quotes_key", ["supplier", "part", "valid_from"], unique=True, sqlite_where=None, postgresql_where=None
        )

    op.create_table(
        "replaced_rows",
        sa.Column("sheet", sa.String(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("run", sa.Integer(), nullable=True),
        sa.Column("replacement", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], name=op.f("fk_replaced_rows_run")),
        sa.PrimaryKeyConstraint("sheet", "number", name=op.f("pk_replaced_rows")),
    )
    op.create_table(
        "row_changes",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("sheet", sa.String(), nullable=False),
        sa.Column("row_key", sa.String(), nullable=False),
        sa.Column("before", sa.String(), nullable=True),
        sa.Column("after", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name=op.f("fk_row_changes_import_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_row_changes")),
    )
    with op.batch_alter_table("row_changes", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_row_changes_import_id"), ["import_id"], unique=False)

    op.create_table(
        "run_documents",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], name=op.f("fk_run_documents_run")),
        sa.PrimaryKeyConstraint("run", "name", name=op.f("pk_run_documents")),
    )
    op.create_table(
        "run_exceptions",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("severity", sa.String(), nullable=False),
        sa.Column("message", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("cause", sa.String(), nullable=True),
        sa.Column("advice", sa.String(), nullable=False),
        sa.Column("cost", sa.Float(), nullable=True),
        sa.Column("order", sa.String(), nullable=True),
        sa.Column("item", sa.String(), nullable=True),
        sa.Column("supplier", sa.String(), nullable=True),
        sa.Column("number", sa.String(), nullable=True),
        sa.Column("day", sa.Date(), nullable=True),
        sa.Column("quantity", sa.Float(), nullable=True),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], name=op.f("fk_run_exceptions_run")),
        sa.PrimaryKeyConstraint("run", "rank", name=op.f("pk_run_exceptions")),
    )
    op.create_table(
        "scenarios",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("scenario", sa.String(), autoincrement=False, nullable=False),
        sa.Column("parameter", sa.String(), autoincrement=False, nullable=False),
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=True),
        sa.Column("part", sa.String(), autoincrement=False, nullable=True),
        sa.Column("customer", sa.String(), autoincrement=False, nullable=True),
        sa.Column("product", sa.String(), autoincrement=False, nullable=True),
        sa.Column("probability", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("value", sa.Float(), autoincrement=False, nullable=False),
        sa.CheckConstraint(
            "\"parameter\" IN ('price', 'capacity', 'manufacturing_cost', 'demand')", name="ck_scenarios_parameter"
        ),
        sa.CheckConstraint('"probability" >= 0', name="ck_scenarios_probability"),
        sa.CheckConstraint('"value" >= 0', name="ck_scenarios_value"),
        sa.ForeignKeyConstraint(["customer"], ["customers.customer"], name=op.f("fk_scenarios_customer")),
        sa.ForeignKeyConstraint(["part"], ["parts.part"], name=op.f("fk_scenarios_part")),
        sa.ForeignKeyConstraint(["product"], ["products.product"], name=op.f("fk_scenarios_product")),
        sa.ForeignKeyConstraint(["supplier"], ["suppliers.supplier"], name=op.f("fk_scenarios_supplier")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_scenarios")),
    )
    with op.batch_alter_table("scenarios", schema=None) as batch_op:
        batch_op.create_index(
            "uq_scenarios_blank_customer",
            ["scenario", "parameter", "supplier", "part", "product"],
            unique=True,
            sqlite_where=sa.text("customer IS NULL"),
            postgresql_where=sa.text("customer IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_customer_product",
            ["scenario", "parameter", "supplier", "part"],
            unique=True,
            sqlite_where=sa.text("customer IS NULL AND product IS NULL"),
            postgresql_where=sa.text("customer IS NULL AND product IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_part",
            ["scenario", "parameter", "supplier", "customer", "product"],
            unique=True,
            sqlite_where=sa.text("part IS NULL"),
            postgresql_where=sa.text("part IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_part_customer",
            ["scenario", "parameter", "supplier", "product"],
            unique=True,
            sqlite_where=sa.text("part IS NULL AND customer IS NULL"),
            postgresql_where=sa.text("part IS NULL AND customer IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_part_customer_product",
            ["scenario", "parameter", "supplier"],
            unique=True,
            sqlite_where=sa.text("part IS NULL AND customer IS NULL AND product IS NULL"),
            postgresql_where=sa.text("part IS NULL AND customer IS NULL AND product IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_part_product",
            ["scenario", "parameter", "supplier", "customer"],
            unique=True,
            sqlite_where=sa.text("part IS NULL AND product IS NULL"),
            postgresql_where=sa.text("part IS NULL AND product IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_product",
            ["scenario", "parameter", "supplier", "part", "customer"],
            unique=True,
            sqlite_where=sa.text("product IS NULL"),
            postgresql_where=sa.text("product IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_supplier",
            ["scenario", "parameter", "part", "customer", "product"],
            unique=True,
            sqlite_where=sa.text("supplier IS NULL"),
            postgresql_where=sa.text("supplier IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_supplier_customer",
            ["scenario", "parameter", "part", "product"],
            unique=True,
            sqlite_where=sa.text("supplier IS NULL AND customer IS NULL"),
            postgresql_where=sa.text("supplier IS NULL AND customer IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_supplier_customer_product",
            ["scenario", "parameter", "part"],
            unique=True,
            sqlite_where=sa.text("supplier IS NULL AND customer IS NULL AND product IS NULL"),
            postgresql_where=sa.text("supplier IS NULL AND customer IS NULL AND product IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_supplier_part",
            ["scenario", "parameter", "customer", "product"],
            unique=True,
            sqlite_where=sa.text("supplier IS NULL AND part IS NULL"),
            postgresql_where=sa.text("supplier IS NULL AND part IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_supplier_part_customer",
            ["scenario", "parameter", "product"],
            unique=True,
            sqlite_where=sa.text("supplier IS NULL AND part IS NULL AND customer IS NULL"),
            postgresql_where=sa.text("supplier IS NULL AND part IS NULL AND customer IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_supplier_part_customer_product",
            ["scenario", "parameter"],
            unique=True,
            sqlite_where=sa.text("supplier IS NULL AND part IS NULL AND customer IS NULL AND product IS NULL"),
            postgresql_where=sa.text("supplier IS NULL AND part IS NULL AND customer IS NULL AND product IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_supplier_part_product",
            ["scenario", "parameter", "customer"],
            unique=True,
            sqlite_where=sa.text("supplier IS NULL AND part IS NULL AND product IS NULL"),
            postgresql_where=sa.text("supplier IS NULL AND part IS NULL AND product IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_blank_supplier_product",
            ["scenario", "parameter", "part", "customer"],
            unique=True,
            sqlite_where=sa.text("supplier IS NULL AND product IS NULL"),
            postgresql_where=sa.text("supplier IS NULL AND product IS NULL"),
        )
        batch_op.create_index(
            "uq_scenarios_key",
            ["scenario", "parameter", "supplier", "part", "customer", "product"],
            unique=True,
            sqlite_where=None,
            postgresql_where=None,
        )

    op.create_table(
        "scheduled_days",
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("reported", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], name=op.f("fk_scheduled_days_run")),
        sa.PrimaryKeyConstraint("day", name=op.f("pk_scheduled_days")),
        sa.UniqueConstraint("run", name=op.f("uq_scheduled_days_run")),
    )
    op.create_table(
        "supplier_lanes",
        sa.Column("supplier", sa.String(), autoincrement=False, nullable=False),
        sa.Column("mode", sa.String(), autoincrement=False, nullable=False),
        sa.Column("distance_km", sa.Float(), autoincrement=False, nullable=False),
        sa.Column("emissions_per_tonne", sa.Float(), autoincrement=False, nullable=True),
        sa.Column("transit_days", sa.Integer(), autoincrement=False, nullable=True),
        sa.CheckConstraint('"distance_km" >= 0', name="ck_supplier_lanes_distance_km"),
        sa.CheckConstraint('"emissions_per_tonne" >= 0', name="ck_supplier_lanes_emissions_per_tonne"),
        sa.CheckConstraint('"transit_days" >= 0 AND "transit_days" <= 3650', name="ck_supplier_lanes_transit_days"),
        sa.ForeignKeyConstraint(["mode"], ["modes.mode"], name=op.f("fk_supplier_lanes_mode")),
        sa.ForeignKeyConstraint(["supplier"], ["suppliers.supplier"], name=op.f("fk_supplier_lanes_supplier")),
        sa.PrimaryKeyConstraint("supplier", "mode", name=op.f("pk_supplier_lanes")),
    )
    op.create_table(
        "deliveries",
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("received_quantity", sa.Float(), nullable=False),
        sa.Column("received_on", sa.Date(), nullable=False),
        sa.Column("heard_on", sa.Date(), nullable=False),
        sa.ForeignKeyConstraint(
            ["number"], ["purchase_orders.number"], name=op.f("fk_deliveries_number"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("number", "received_quantity", name=op.f("pk_deliveries")),
    )
    op.create_table(
        "shipments",
        sa.Column("number", sa.String(), autoincrement=False, nullable=False),
        sa.Column("order", sa.String(), autoincrement=False, nullable=False),
        sa.Column("quantity", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("shipped_on", sa.Date(), autoincrement=False, nullable=False),
        sa.Column("mode", sa.String(), autoincrement=False, nullable=True),
        sa.Column("arrives_on", sa.Date(), autoincrement=False, nullable=True),
        sa.Column("status", sa.String(), autoincrement=False, nullable=False),
        sa.Column("proposed_by", sa.Integer(), nullable=True),
        sa.CheckConstraint('"arrives_on" >= "shipped_on"', name="ck_shipments_arrives_on_not_before_shipped_on"),
        sa.CheckConstraint('"quantity" >= 0', name="ck_shipments_quantity"),
        sa.CheckConstraint("\"status\" IN ('proposed', 'released', 'done', 'cancelled')", name="ck_shipments_status"),
        sa.ForeignKeyConstraint(["order"], ["orders.order"], name=op.f("fk_shipments_order")),
        sa.ForeignKeyConstraint(["proposed_by"], ["runs.id"], name=op.f("fk_shipments_proposed_by")),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_shipments")),
    )
