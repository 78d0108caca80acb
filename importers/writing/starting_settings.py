"""The settings that the empty template starts with, because they suit a real plant better than the defaults."""

# By setting: its value as stored, and why.
STARTING_SETTINGS = {
    "working_days": (
        "Mon Tue Wed Thu Fri",
        "Nothing is ordered, built or dispatched at weekends. Add Sat or Sun if the plant works then.",
    ),
    "order_cost": (
        "25",
        "About what it costs you to place, receive and pay one order. Purchases are merged where that costs less "
        "than this. A supplier's own figure goes in the sheet suppliers.",
    ),
    "on_time_percent": (
        "90",
        "Nine deliveries in ten come by the promised day, so parts are ordered with some slack. Give each supplier's "
        "own figure in the sheet suppliers, or put 100 here for no slack.",
    ),
}
