"""Headers as warehouses, research data sets and other languages have them."""

import pytest

import tusq
from tables import read, story, text


def roles(database):
    return [role.rpartition(", ")[2] for _, role in database._store.origin.columns]


@pytest.mark.parametrize(
    "header",
    [
        "user_id:token,timestamp:float,item_id:token,revenue:float",
        "customer_id::bigint,order_date::date,sku::text,amount::numeric",
        "CustomerKey,OrderDateKey,ProductKey,SalesAmount",
        "customer_id,date_key,product_id,amount",
        "fullVisitorId,visitNumber,pagePath,revenue",
        "user,session_number,page,value",
        "sequenceID,eventID,items,utility",
        "user_id,order_number,product_id,value",
        "sid,eid,item,utility",
        "用户ID,时间戳,商品ID,金额",
        "会员卡号,消费时间,商品名称,消费金额（元）",
        "客户名称,订单日期,产品名称,销售额",
        "买家会员名,订单创建时间,宝贝标题,总金额",
        "顧客編號,交易日期,產品編號,銷售金額",
    ],
)
def test_who_when_what_and_worth(header):
    times = (
        ["9", "10"] if header.split(",")[1][-2:] in ("er", "ID", "id") else ["20240109", "20240110"]
    )
    database = read(f"{header}\nu,{times[1]},mug,2\nu,{times[0]},tea,1\n")
    assert roles(database) == ["sequence", "order", "item", "utility"]
    assert story(database) == "tea -> mug"


def test_the_key_of_the_order_date_comes_before_that_of_shipping():
    header = "CustomerKey,ShipDateKey,OrderDateKey,ProductKey"
    assert story(read(f"{header}\n1,20240301,20240109,7\n1,20240201,20240110,8\n")) == "7 -> 8"


@pytest.mark.parametrize("name", ["event_name", "event_type", "action", "page_path", "screen"])
def test_an_id_for_each_event_is_not_the_item(name):
    assert story(read(f"event_id,user,time,{name}\ne1,u,1,home\ne2,u,2,pay\n")) == "home -> pay"


def test_an_event_id_that_repeats_is_a_kind_of_event():
    rows = [["u", str(step), str(4624 + step % 2), f"entry {step}"] for step in range(6)]
    assert read(text(rows, ["user", "time", "EventID", "description"])).items == (4624, 4625)


@pytest.mark.parametrize(
    ("header", "total"),
    [
        ("Ventes,Quantité,Profit", 7),
        ("Preis,Menge,Profit", 14),
        ("list_price,size,Profit", 7),
        ("Total Cost,Quantity,Profit", 1.5),
        ("Umsatz,Menge,Value", 7),
        ("Lines/Unit Price,Lines/Quantity,tax.price", 14),
    ],
)
def test_sales_come_before_profit_and_profit_before_cost(header, total):
    assert read(f"user,step,sku,{header}\nu,1,a,7.00,2,1.50\n").utility == total


@pytest.mark.parametrize(("cells", "column"), [("-1,2", "qty"), ("1,-2", "price")])
def test_a_negative_value_is_named_by_its_column(cells, column):
    with pytest.raises(tusq.InputError, match=rf"negative value -\d in column '{column}'"):
        read(f"user,step,sku,qty,price\nu,1,a,{cells}\n")


def test_the_name_of_a_page_comes_before_its_id():
    assert read("user,time,page_id,page_name\nu,1,7,home\n").items == ("home",)


def test_the_keys_of_a_date_and_a_time_go_together():
    assert (
        story(read("user,DateKey,TimeKey,sku\nu,20240101,1030,a\nu,20240101,930,b\n")) == "b -> a"
    )
