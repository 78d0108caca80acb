"""Whatever changes a row's meaning is followed, wherever it stands, or refused."""

import pytest

from support.spreadsheets import Formatted, remarks, said

HEAD, ROW = "Supplier,Part,Price,Lead time", "Alder,BOLT,35,6"
TERMS = "quotes", "price,lead_time_days,currency"
RATES = "currency,rate | EUR,1.1 | GBP,1.3"
ORDER, PO = "Order,Customer,Product,Qty,Due", "PO,Supplier,Part,Qty,Order date,Due date"
SO_1, P_1 = "SO-1,North,PUMP,10,2027-03-25", "P1,Alder,BOLT,10,2027-01-04,2027-02-01"


@pytest.fixture
def pumps(pumps):
    pumps.send("exchange_rates", RATES)
    return pumps


@pytest.mark.parametrize(
    ("line", "terms"),
    [
        ("Prices are per thousand", "0.035,6,"),
        ('"Unit prices in € / 1,000 pcs, delivery time in weeks"', "0.035,42,EUR"),
        ("Currency:,GBP", "35,6,GBP"),
        ("Currency,EUR", "35,6,EUR"),
        ("Price unit:,100", "0.35,6,"),
        ("Alder price list 2027 (EUR)", "35,6,EUR"),
        ("Price list for Alder Works in pounds sterling", "35,6,GBP"),
        ("EUR prices per 100", "0.35,6,EUR"),
        ("* All prices in euro unless otherwise stated", "35,6,EUR"),
        ("Preise in EUR pro 100 Stück", "0.35,6,EUR"),
        ("Lead times (weeks ARO)", "35,42,"),
        ("All prices less 20% discount", "28,6,"),
        ("Prices in US dollars per box of 50", "0.7,6,"),
        ("Prices and lead times are in EUR and weeks", "35,42,EUR"),
        ("All times in weeks", "35,42,"),
        ("Prices excluding shipping are per 100", "0.35,6,"),
        # These say nothing of the rows.
        ("Prices are for 30 days", "35,6,"),
        ("Prices in USD for standard items", "35,6,"),
        ("Prices per 1 January 2027", "35,6,"),
        ("Prices as per 2027 agreement", "35,6,"),
        ("Price list Euro Fasteners Ltd 01/2027", "35,6,"),
        ("Freight cost per 100 kg is extra", "35,6,"),
        ("Payment: 2% discount within 10 days", "35,6,"),
        ("Delivery is usually within 2 weeks", "35,6,"),
    ],
)
@pytest.mark.parametrize("layout", ["{line} | {table}", "{table} |  | {line}"])
def test_a_title_or_a_footnote_is_followed(pumps, layout, line, terms):
    pumps.send("quotes", layout.format(line=line, table=f"{HEAD} | {ROW}"))
    assert pumps.lines(*TERMS) == terms


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        (f"Supplier,Part,Price/1000,LT wks | {ROW}", "0.035,42,"),
        (f"Supplier,Part,Price EUR per 100 pcs,Lead time | {ROW}", "0.35,6,EUR"),
        (f"Supplier,Part,Price (€/100),Lead time | {ROW}", "0.35,6,EUR"),
        (f"{HEAD} | ,,per 100,weeks | {ROW}", "0.35,42,"),
        (f"{HEAD} | Alder,BOLT,€35/100,4 to 6 wks", "0.35,42,EUR"),
        (f"{HEAD} | Alder,BOLT,35 per dozen,ex stock", "2.91667,0,"),
        (f"{HEAD},Price unit,UoM | {ROW},100,EA", "0.35,6,"),
        (f"{HEAD},Time unit,Customer discount % | {ROW},W,20", "28,42,"),
        (f"{HEAD},Per | {ROW},C", "0.35,6,"),
        (f"{HEAD},Order unit | {ROW},50/bag", "0.7,6,"),
        (f"{HEAD},Unit,Pack qty | {ROW},box,25", "1.4,6,"),
        (f"{HEAD},Disc %,Währung | {ROW},10,EUR", "31.5,6,EUR"),
        (f"{HEAD},Discount 1,Discount 2 | {ROW},50%,10%", "15.75,6,"),
        (f"Supplier,Part,Net price,Lead time,Discount | {ROW},10%", "35,6,"),
        (f"{HEAD},Price per 100 | {ROW},3500", "35,6,"),
        (f"{HEAD},, | {ROW},,All prices in EUR", "35,6,EUR"),
        (f"Prices in EUR per 100 | {HEAD},Currency,Per | {ROW},GBP,1", "35,6,GBP"),
        (f"Lead times in weeks | supplier,part,price,lead_time_days | {ROW}", "35,6,"),
        (
            f"{HEAD} | {ROW} | Seals (prices per 100) | Alder,SEAL,35,6 | Wire | Alder,CABLE,35,6",
            "35,6, | 35,6, | 0.35,6,",
        ),
    ],
)
def test_a_heading_a_cell_a_column_or_a_caption_is_followed(pumps, text, terms):
    pumps.send("quotes", text)
    assert pumps.lines(*TERMS) == terms


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"Prices per 100 except motors | {HEAD} | {ROW}", "only some of the rows"),
        (f"Bolts are priced per 100 | {HEAD} | {ROW}", "only some of the rows"),
        (f"Prices in EUR | {HEAD} | {ROW} | Note: prices in GBP", "says both"),
        (f"Prices in thousands | {HEAD} | {ROW}", "in full"),
        (f"Lead times in working days | {HEAD} | {ROW}", "not working days"),
        (f"{HEAD} | Alder,BOLT,35*,6 | Alder,SEAL,2,6 | * price per 100", "marked cells"),
        (f"Prices in EUR | {HEAD} | Alder,BOLT,£35,6", "both in GBP and in EUR"),
        (f"{HEAD} | Alder,BOLT,¥35,6", "CNY or JPY"),
        (f"{HEAD} | Alder,BOLT,35/M,6", "does not fit"),
        (f"{HEAD},Discount amount | {ROW},5", "like 35%"),
        (f"Supplier,Part,Price per M,Lead time | {ROW}", "a thousand, a million or a metre"),
        (f"{HEAD},Price basis qty | {ROW},100", "head it 'price unit'"),
        (f"{HEAD},Unit | {ROW},weeks | Alder,SEAL,1,6,EA", "no unit that can be followed"),
        (f"{HEAD},UOM | {ROW},box", "how many are in a box"),
        (f"{HEAD},UOM,MOQ | {ROW},box of 100,500", "'500 pcs' or '50000 pcs'"),
        (f"{HEAD},Remarks | {ROW},per 100", "head it 'price unit'"),
        (f"{HEAD},Mon. | {ROW},EUR", "head it 'currency'"),
        (f"{HEAD}, | {ROW},weeks", "head it 'lead time unit'"),
        (f"Prices in EUR | {HEAD},Order fee | {ROW},20", "not the plant's currency"),
    ],
)
def test_what_cannot_be_followed_is_refused_by_name(pumps, text, cause):
    assert cause in pumps.cause("quotes", text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Prices include 19% VAT | {HEAD} | {ROW}", "with the tax in them"),
        (f"5% discount on orders over 1000 | {HEAD} | {ROW}", "has a condition"),
        (f"Minimum order value EUR 500 | {HEAD} | {ROW}", "read as USD"),
        (f"{HEAD},Description | {ROW},Bolts in a box of 100", "read as that of one"),
        (f"Sold in boxes of 100 | {HEAD} | {ROW}", "read as those of one"),
        (f"Valid until:,2027-01-31 | {HEAD} | {ROW}", "--set valid_to="),
        (f"{HEAD} | Old prices | {ROW}", "count like any other"),
        (f"Billing: EUR | {HEAD} | {ROW}", "read as USD"),
        (f"{HEAD},Status | {ROW},tentative", "this status is not known"),
    ],
)
def test_what_may_bear_on_a_price_is_warned_of(pumps, text, words):
    assert words in said(pumps.send("quotes", text).warnings)
    assert pumps.lines(*TERMS) == "35,6,"


@pytest.mark.parametrize(
    ("pattern", "terms"),
    [('[$€-407] 0.00" / 100 pcs"', "0.35,6,EUR"), ('0.00" each"', "35,6,"), ('$#,##0.0,"k"', "35,6,")],
)
def test_a_number_format_is_followed(pumps, pattern, terms):
    pumps.load({"quotes": [HEAD.split(","), ["Alder", "BOLT", Formatted(35, pattern), 6]]})
    assert pumps.lines(*TERMS) == terms


def test_unknown_words_in_a_number_format_are_refused(pumps):
    rows = [HEAD.split(","), ["Alder", "BOLT", Formatted(35, '0.00" per widget"'), 6]]
    assert "does not fit" in pumps.problem({"quotes": rows}).cause


@pytest.mark.parametrize(
    ("price", "lead_time", "terms"),
    [("Preis je 100", "Weeks to ship", "0.35,42,"), ("EUR offer /1000", "Wait (wks)", "0.035,42,EUR")],
)
def test_a_mapping_loses_no_unit(pumps, price, lead_time, terms):
    pumps.send("quotes", f"Supplier,Part,{price},{lead_time} | {ROW}", columns={price: "price", lead_time: "lead time"})
    assert pumps.lines(*TERMS) == terms


def test_mapping_is_no_way_round_an_unknown_unit(pumps):
    text = f"Supplier,Part,Price per widget,Lead time | {ROW}"
    assert "does not fit" in pumps.cause("quotes", text, columns={"Price per widget": "price"})


def test_figures_are_converted_into_the_parts_unit(pumps):
    pumps.send("parts", "part,UoM | CABLE,m | SEAL,kg | BOLT,box of 50")
    pumps.send(
        "quotes", f"{HEAD},Unit,MOQ | Alder,CABLE,90,6,roll of 300 ft,2 | Alder,SEAL,2,6,lb,500 g | {ROW},each,100"
    )
    assert pumps.lines("quotes", "price,min_order_quantity") == "1750,2 | 0.984252,182.88 | 4.40925,0.5"
    pumps.send("stock", "Item,On hand | CABLE,1500 mm | SEAL,3")
    assert pumps.lines("stock", "quantity") == "1.5 | 3"
    pumps.send("purchase orders", f"{PO},Unit,Price | P1,Alder,SEAL,2,2027-01-04,2027-02-01,t,4000")
    assert pumps.lines("purchase_orders", "quantity,price") == "2000,4"
    assert "counted in m, which kg cannot" in pumps.cause("bom", "Parent,Part,Qty,Unit | PUMP,CABLE,1,kg")
    assert "no stored quantity or price is converted" in remarks(pumps.send("parts", "part,unit | CABLE,mm"))


def test_a_part_with_figures_in_no_unit_gets_one_only_with_care(pumps):
    pumps.send("quotes", f"{HEAD} | Alder,CABLE,2,6 | Alder,SEAL,2,6")
    millimetres = "Parent,Part,Qty (mm) | PUMP,CABLE,250"
    assert "column unit of the sheet parts" in pumps.cause("bom", millimetres)
    pumps.send("parts", "part,unit | CABLE,m")
    pumps.send("bom", millimetres)
    assert "rows in quotes are taken to be in kg" in said(pumps.send("bom", "Parent,Part,Qty | FAN,SEAL,2 kg").warnings)
    assert pumps.lines("bom", "quantity") == "2 | 0.25"


def test_a_unit_beside_a_weight_is_not_the_parts(pumps):
    pumps.send("parts", "Part,Weight,Unit | BOLT,20,g")
    assert pumps.rows("parts", "weight_t", "unit")[0] == (0.00002, None)


@pytest.mark.parametrize(
    "text",
    [
        "Parent,Base qty,Component,Qty | PUMP,100,BOLT,400",
        "Parent,Component,Qty,Per | PUMP,BOLT,400,100",
        "Parent,Component,Qty per 100 | PUMP,BOLT,400",
        "Base quantity:,100 | Parent,Component,Qty | PUMP,BOLT,400",
        "Quantities are for 100 units | Parent,Component,Qty | PUMP,BOLT,400",
        "Product,Quantity,Component,Component quantity | PUMP,100,BOLT,400",
    ],
)
def test_a_base_quantity_is_divided_out(pumps, text):
    pumps.send("bom", text)
    assert pumps.lines("bom", "quantity") == "4"


@pytest.mark.parametrize(
    "text", ["Plan for 50 units | Parent,Part,Qty | PUMP,BOLT,4", "Parent,Part,Qty,Batch size | PUMP,BOLT,4,50"]
)
def test_what_may_be_a_base_quantity_is_asked_about(pumps, text):
    assert "head the quantities 'Qty per unit'" in pumps.cause("bom", text)
    pumps.send("bom", text.replace("Qty", "Qty per unit"))
    assert pumps.lines("bom", "quantity") == "4"


def test_bins_counted_on_different_days_are_refused(pumps):
    text = "Item,Bin,Qty,Date | BOLT,A,5,2027-01-04 | BOLT,B,7,2027-01-05"
    assert "give all its rows one day" in pumps.cause("stock", text)


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        (f"{ORDER},Line status | {SO_1},30 - Void", "10,cancelled"),
        (f"{ORDER},Order status,Delivery status | {SO_1},Confirmed,Fully delivered", "10,closed"),
        (f"{ORDER},Cancelled? | {SO_1},Y", "10,cancelled"),
        (f"{ORDER},State,Payment status | {SO_1},TX,Paid", "10,"),
        (f"{ORDER},Qty shipped | {SO_1},6", "4,"),
        (f"{ORDER},Backlog | {SO_1},0", "10,closed"),
        (f"Cancelled orders | {ORDER} | {SO_1}", "10,cancelled"),
        (f"{ORDER} | OPEN | {SO_1} | CANCELLED | SO-2,North,FAN,1,2027-03-25", "10, | 1,cancelled"),
    ],
)
def test_the_state_of_a_sales_order(pumps, text, stored):
    pumps.send("orders", text)
    assert pumps.lines("orders", "quantity,status") == stored


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{ORDER},Status | {SO_1},On hold", "one of open, cancelled, closed"),
        (f"{ORDER},Stage | {SO_1},Cancelled", "head it 'status'"),
        (f"{ORDER},Cancelled qty | {SO_1},4", "take it off the quantity"),
        (f"{ORDER},Not yet delivered | {SO_1},4", "head it 'open quantity'"),
        (f"{ORDER},Doc. status | {SO_1},Closed", "head it 'status'"),
        (f"{ORDER},Open qty | {SO_1},11", "more is open"),
        (f"{ORDER},Price,Currency | {SO_1},800,EUR", "not the plant's currency"),
    ],
)
def test_an_unclear_state_is_refused(pumps, text, cause):
    assert cause in pumps.cause("orders", text)


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        (f"{PO},Status | {P_1},Shipped", "10,,released"),
        (f"{PO},Qty outstanding | {P_1},0", "10,10,received"),
        (f"{PO},Qty outstanding | {P_1},10", "10,,released"),
        (f"{PO},Qty delivered | {P_1},3", "10,3,released"),
        (f"{PO},Balance,Status | {P_1},0,Cancelled", "10,,cancelled"),
        (f"{PO},Price,Balance | {P_1},0.5,5", "10,,released"),
        (f"{PO},Deletion indicator | {P_1},L", "10,,cancelled"),
        (f"{PO.replace('Qty', 'Open qty')} | {P_1}", "10,,released"),
    ],
)
def test_the_state_of_a_purchase_order(pumps, text, stored):
    pumps.send("open pos", text)
    assert pumps.lines("purchase_orders", "quantity,received_quantity,status") == stored


def test_an_open_quantity_allows_for_what_the_ledger_has_shipped(pumps):
    pumps.send("orders", f"{ORDER} | {SO_1}")
    pumps.send("shipments", "number,order,quantity,shipped_on,status | D1,SO-1,4,2027-01-04,done")
    pumps.send("orders", f"{ORDER},Open qty | {SO_1},5")
    assert pumps.lines("orders", "quantity") == "9"


def test_obsolete_and_blocked_rows_do_not_count(pumps):
    pumps.send("quotes", f"{HEAD} | {ROW} | Alder,SEAL,2,6")
    result = pumps.send("quotes", f"{HEAD},Status | {ROW},Expired | Alder,SEAL,1,6,Expired | Birch,BOLT,TBD,,Rejected")
    assert pumps.lines("quotes", "part,price") == "SEAL,2" and "another price and stays" in said(result.warnings)
    pumps.send("stock", "Item,Bin,Qty,Status | BOLT,A,5,OK | BOLT,B,7,Quarantine | SEAL,A,9,Blocked")
    assert pumps.lines("stock", "quantity") == "5 | 0"
    assert "planned with like any other" in remarks(pumps.send("suppliers", "Supplier,Status | Alder,Blocked"))


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD},Qty | Alder,BOLT,0.3,14,1000 | Alder,BOLT,0.4,14,100",
        f"{HEAD},Qty break | Alder,BOLT,0.4,14,100-999 | ,,0.3,,1000+",
        'Supplier,Part,Lead time,100+,"Price 1,000+" | Alder,BOLT,14,0.4,0.3',
        f"{HEAD},MOQ,Per | Alder,BOLT,40,14,100,100 | Alder,BOLT,300,14,1000,1000",
    ],
)
def test_a_ladder_of_prices_is_a_quote_with_breaks(pumps, text):
    pumps.send("quotes", text)
    assert pumps.lines("quotes", "price,lead_time_days,min_order_quantity") == "0.4,14,100"
    assert pumps.lines("price_breaks", "from_quantity,price") == "1000,0.3"
    assert pumps.send("quotes", text).changes == ()


def test_a_new_ladder_replaces_the_old_and_must_be_one(pumps):
    pumps.send("quotes", f"{HEAD},MOQ | Alder,BOLT,€4,14,1 | Alder,BOLT,€3,14,100")
    pumps.send("quotes", f"{HEAD},MOQ | Alder,BOLT,€4,14,1 | Alder,BOLT,€2,14,500")
    pumps.send("quotes", "Supplier,Part,From qty,Price | Alder,BOLT,900,1")
    assert (pumps.lines("price_breaks", "from_quantity,price"), pumps.lines(*TERMS)) == ("500,2 | 900,1", "4,14,EUR")
    assert "may not rise" in pumps.cause("quotes", f"{HEAD},MOQ | Alder,SEAL,3,14,1 | Alder,SEAL,4,14,100")
    assert "same lead_time_days" in pumps.cause("quotes", f"{HEAD},MOQ | Alder,SEAL,4,14,1 | Alder,SEAL,3,28,100")
    assert "its quote is in EUR" in pumps.cause("price_breaks", "supplier,part,from_quantity,price | Alder,BOLT,999,£1")
