"""The names that exports give their columns, as `simplify` leaves them.

Each text is a regular expression in which white space, like a bar, parts the alternatives. To
teach tusq a header, add it to the right text. Two columns that fit one text of a role are rivals.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

_WHO = "(customer|cust|client|user|member|shopper|buyer|account|patient|household|visitor)"
_WHAT = "(item|product|article|stock|sku|page|event|activity)"
_DEAL = "(order|invoice|transaction|purchase|sales?|event|visit)"
_ID = "(id|code|no|nr|num|number|key)"
_LINE = "(lineitems?|orderitem|orderline|invoiceline|lines?|row|items?|products?|article|variant)"
_SALE = f"({_DEAL}|trans|txn|trx|tx|receipt|bill|billing|posting|document|booking|business|check)"
_MONEY = "(revenue|sales|turnover|amount|amt|value|total|subtotal|spend|spent)"
_NUMBERED = "(id|n|nr|no|nummer|num|numero|code|codice|codigo|cod|kod|ref|reference)"
_CLIENT = "(kunden?|klant(en)?|cliente?|kund|klienta?|asiakas|musteri|usuario|utilisateur|utente)"
_GOODS = "(artikel|produktu?|produit|producto|produto|prodotto|articulo|articolo|artigo|towar|vare)"
_OF = "(de|du|del|do|da|di|della|dela|d)?"
_PRICE = "(preis|prix|precio|prezzo|preco|prijs|pris|cena|hinta|fiyat)"
_TAXED = "(ht|ttc|netto|brutto|net|neto|bruto|liquido)?"
_ZH_WHO = "(客户|客戶|顾客|顧客|用户|用戶|会员|會員|买家|買家|使用者|消费者)"
_ZH_WHAT = "(商品|产品|產品|货品|貨品|物品|宝贝|菜品)"
_ZH_DEAL = "(下单|下單|订单|訂單|交易|购买|購買|销售|銷售|消费|消費|成交|行为|事件|订购|訂購)"
_ZH_ID = "(id|编号|編號|编码|編碼|代码|代碼|号|號|卡号|卡號|账号|帳號|条码|條碼)"
_STAMP = "(timestamp|datetime|ts)"

_CUSTOMER_IDS = (
    f"sequence{_ID}? seqid sid",
    _WHO + _ID,
    f"""
    {_WHO}(unique|account|reference|ref)+{_ID}? {_WHO}uuid id{_WHO} uid buyeruser(id|name)
    (sellto|billto|unique|hashed|external|crm){_WHO}{_ID}
    (loyalty|loyaltycard|membership|student|learner|player|subscriber|person|donor|guest){_ID}
    {_CLIENT}{_NUMBERED} {_NUMBERED}{_OF}{_CLIENT} 顧客(id|番号|コード) 会員(id|番号)
    {_ZH_WHO}{_ZH_ID} 고객(id|번호)
    """,
    f"{_WHO}pseudo{_ID} distinctid fullvisitorid anonymous{_ID}",
)
_EMAILS = (
    f"{_WHO}?e?mail(address)? courriel correo(electronico)?",
    "(billing|contact|from|payer)e?mail(address)? e?mailbilling",
)
_LAST_NAME = f"({_WHO}|billing)?(lastname|surname) nachname"
_CUSTOMER_NAMES = (
    f"(?!user|account){_WHO}",
    f"(?!user|account){_WHO}(full)?name",
    f"""
    {_CLIENT}(name|naam)? (nom|nombre|nome){_OF}{_CLIENT} клиент покупатель 고객
    {_ZH_WHO}(名|名称|名稱|姓名|昵称|会员名)?
    """,
    "bill(ing|to)name",
    "user account",  # at a till these are the cashier and the ledger's account
    "(user|account)(full)?name",
    "contactname",
    f"(loyalty|member|membership|club|customer)card{_ID}? card(id|no|nr|num|number)",
    f"{_WHO}(phone|mobile){_ID}? (phone|mobile){_ID}",
    _LAST_NAME,
)
_SESSIONS = (
    f"session{_ID}?",
    f"(ga|browser|user)session{_ID}? (visit|trace){_ID} sitzung sesion sessao",
)
_CASE = f"case{_ID}? caseconceptname"
_RECEIPTS = (
    f"(receipt|basket|ticket|check|bill|slip){_ID} receipt (beleg|(kassen)?bon)(nr|nummer)",
    f"""
    (amazon|sales?|purchase)?(order|invoice|sales?|purchase|document|booking)({_ID}|ref(erence)?)
    invoice ordername (bestell|rechnungs|auftrags|factuur|order)(nr|nummer)
    (订单|訂單|注文)({_ZH_ID}|番号)
    {_NUMBERED}{_OF}(commande facture pedido factura venta venda ordine ticket)
    """,
    f"(transaction|trans|txn|trx|tx|cart|billing|tab|folio){_ID}",
    "transaction trans txn basket cart ticket bill (kassen)?bon folio commande pedido tid",
)
_CODES = (
    f"sku{_ID}?",
    f"(item|product|article|stock){_ID}",
    f"""
    {_LINE}sku (seller|merchant)sku (prod|material|inventoryitem){_ID} {_GOODS}{_NUMBERED} artnr
    (item|product)sid {_NUMBERED}{_OF}{_GOODS} артикул 商品コード {_ZH_WHAT}{_ZH_ID}
    货号 貨號 상품코드
    """,
)
_BARCODES = "asin ean(13)? upc gtin barcode plu isbn 条形?码 條碼"
_PRODUCTS = (
    "item product article",
    "(item|product|article)name",
    f"""
    {_LINE}(name|title) menuitem(name)? productservice (item|product)1 {_GOODS}(name|naam)?
    (nom|nombre|nome|nazwa){_OF}{_GOODS} urun tuote товар наименование 品名 상품명
    {_ZH_WHAT}(名|名称|名稱|标题)?
    """,
    f"{_LINE}(desc|description|details?) {_GOODS}bezeichnung",
)
_EVENTS = (
    f"{_WHAT}({_ID}|name|type)? url action",
    "conceptname page(path|location|url|title) screen(name)? eventaction path seite pagina",
)
_DESCRIPTIONS = (
    "description",
    "bezeichnung beschreibung designation libelle descripcion descrizione descricao omschrijving",
)
_SEVERAL = "(items|products|articles|productos|produits)(purchased|bought|list)? (item|product)list"
_STEP = f"""
    step({_ID}|index)? seq({_ID})?
    (event|click|hit|step|action)(order|index|seq|sequence|number|no|num) schritt etape paso
    """
_CLOCK = f"""
    {_SALE}?(time|timeofday) time{_SALE} timeof{_SALE} localtime clock uhrzeit zeit heure hora ora
    orario tijd tijdstip tid klockslag godzina czas saat время 時刻 時間 时间 시간
    """
_LINE_TOTALS = (
    "net(revenue|sales)(amount|value)? line(total|amount|value|revenue|sales)",
    "(total)?(revenue|sales)(amount|value)?",
    f"""
    {_LINE}(net)?(revenue|sales|amount|amt|value|total)(price|amount)? net{_MONEY}+ linenet
    netline{_MONEY} total{_LINE}{_MONEY} ext(ended)?(price|{_MONEY}) positions(wert|summe|betrag)
    """,
    f"""
    {_LINE}{_MONEY}(price|amount)? (sales?|purchase|event){_MONEY}+ turnover gmv
    (netto|brutto)?umsatz erlos omzet chiffredaffaires ventas? ventes ingresos vendas receita
    fatturato ricavo sprzedaz выручка 売上(金額|高)? 매출액? ({_ZH_DEAL}|营业|營業)(额|額|收入)
    (销售|銷售|消费|消費|成交|交易|购买|实付|實付|实收|支付)(金额|金額) omsattning omsetning
    omsaetning myynti trzby ciro sat(i|\u0131)s(lar)? vendite faturamento продажи
    """,
)
_ANY_TOTALS = (
    "total(price|amount|value)? (total)?(amount|spend|value)",
    "subtotal total(net|excl?(vat|tax)) nettobetrag (montant|total)(ht|net)",
    f"""
    amt totalspent amountspent total(gross|incl?(vat|tax)) gpreis gesamt(preis|betrag|summe)?
    (brutto)?betrag summe wert montant(total)?{_TAXED} total{_TAXED} importe(total)? monto(total)?
    valor(total)?{_TAXED} {_PRICE}totale? importo totale bedrag totaal(prijs)? belopp summa
    wartosc(netto|brutto)? kwota tutar сумма стоимость (总|總|合计)?(金額|金额) 总价 總價 小計 小计
    合計 合计 收入 금액
    """,
)
_ORDER_TOTAL = """
    (order invoice grand basket cart receipt transaction ticket check bill)(sub)?(total amount
    value)(amount)? total(order|invoice)(amount|value) (amountpaid|totalpaid) rechnungsbetrag
    bestellwert (订单|訂單)(总|總)?(金额|金額)
    """

_WEIGHT = "(net)?weight(kg|lbs?)? kg kilos? gewicht poids peso lit(re|er)s gallons"
_SENT_TO = "(ship|shipping|shipto|billing|billto|customer|delivery)country(code)?"
_STORES = (
    f"(store|shop|branch|outlet|filiale|magasin|tienda|sucursal|loja)({_ID}|name|location)?",
    f"(location|restaurant|site)({_ID}|name)? 门店 門市 店舗",
)
_STATUSES = (
    f"""
    ({_SALE} {_LINE} payment financial fulfil+ment delivery shipping shipment ship courier
    return refund current bestell zahlungs auftrags)*(status|state)(name|desc|description)?
    (statut|estado|stato|situacao|status){_OF}(commande|pedido|ordine|pago|paiement)?
    статус(заказа)? (订单|訂單|交易)?(状态|狀態)
    """,
    """
    (event|action|behaviou?r|interaction|activity)(type|name)? (行为|交易|订单|事件)(类型)?
    (transaction|trans|txn|order|record|document|invoice|receipt|line|sales?|entry)?type
    belegart
    """,
    """
    (is|was|has)?(order|item)?(cancell?ed|returned|refunded|void(ed)?)(at|on|date|flag|yn)?
    (is|has)?(cancel|return|refund|void)(flag)? returns (cancel(lation)?|refund)date
    (is)?paid 是否(取消|退货|退款)
    """,
)

# For each role, its names with the surest first.
_ROLES = {
    "sequence": (_CASE, *_CUSTOMER_IDS, *_EMAILS, *_CUSTOMER_NAMES, *_SESSIONS),
    "customer": (_CASE, *_CUSTOMER_IDS, *_EMAILS, *_CUSTOMER_NAMES),
    "session": _SESSIONS,
    "receipt": _RECEIPTS,
    "order": (
        f"{_DEAL}?(timestamp|datetime) eventtime",
        f"{_DEAL}date (ordered|purchased)at",
        "date createdat",
        f"{_DEAL}?(day|time) ts when",
        "order step position visit week month",
        f"start{_STAMP}",
        f"""
        {_SALE}{_STAMP} timetimestamp (unix|epoch|server|client|local|utc)(time|{_STAMP}) epoch
        (time|{_STAMP})(utc|gmt|local|ms|millis|micros|unix)
        (occurred|happened|sold|placed|logged)at {_DEAL}(created|purchase|placed)(at|{_STAMP})
        dateandtime zeitstempel zeitpunkt horodatage dateheure fecha(y)?hora data(e)?h?ora
        datumzeit датаивремя (注文|購入)?日時 {_ZH_DEAL}(创建|日期)?(时间|時間)
        日期(时间|時間) 时间戳 時間戳記?
        """,
        f"""
        {_SALE}(creation|created)?(date|dt) date(of)?{_SALE} date(created|sold|ordered|purchased)
        (created|creation)(date|on|time)?
        (bestell|rechnungs|verkaufs|kauf|beleg|auftrags|order|factuur|buchungs)?datum (date fecha
        data){_OF}(commande vente facture achat venta pedido compra factura venda ordine vendita
        sprzedazy zamowienia) fecha data dato tarih дата(заказа|продажи)? 日付 (注文|購入|売上)日
        {_ZH_DEAL}?日期 (创建|建立)(时间|時間|日期) 날짜
        """,
        f".*({_SALE}|sold)(date|datetime)(key|id|sk) date(key|id|sk)",
        f"(start(ed)?|begin|opened)({_STAMP}|time|date|at)? ({_STAMP}|time|date)start",
        f"(complete|completed|end(ed)?|finish(ed)?|closed)({_STAMP}|time|date|at)",
        "paidat datepaid paiddate (订单)?(付款|支付)(时间|時間|日期)",
        f"{_CLOCK} {_STEP} {_SALE}?time(key|sk)",
    ),
    "item": (
        *_CODES, *_PRODUCTS[:2], _BARCODES, *_PRODUCTS[2:], *_EVENTS, f"{_SEVERAL} basket",
        *_DESCRIPTIONS,
    ),
    "label": (*_PRODUCTS[1:3], _PRODUCTS[0], _PRODUCTS[3], *_DESCRIPTIONS),
    "utility": (
        "utility", *_LINE_TOTALS, *_ANY_TOTALS, f"{_LINE}?gross{_MONEY}+ (line)?gross", "profit",
        "totalcost", _ORDER_TOTAL,
    ),
    "quantity": (
        "(order|sales?)?(quantity|qty)(sold|ordered)? units(sold)? pieces",
        f"""
        ({_LINE}|net total sold ordered order invoiced billed shipped purchased?|unit)+(quantity
        qty units)(sold)? (quantity|qty|units|items)(purchased|invoiced|shipped|bought|sold)
        (number|num|no|nb|n)(of)?(units|items|pieces) (bestell|verkaufs)?menge anzahl stuck(zahl)?
        stueck(zahl)? stk quantite qte cantidad cant unidades quantita qta quantidade qtde? aantal
        antal antall ilosc mnozstvi adet miktar количество колво 個数
        ({_ZH_DEAL}|{_ZH_WHAT})?(数量|數量|件数) 销量 銷量 수량
        """,
        "pcs qnty qnt (item|unit)count count",
        _WEIGHT,
    ),
    "price": (
        "unitprice priceeach priceperunit itemprice",
        "(sales?|selling)?price",
        f"""
        ({_LINE}|net|gross)?unit(sales?|selling|net|gross|retail)?(price|amount) {_LINE}price
        price(per)?(item|unit|piece|kg|kilo|lb)
        (e|einzel|stuck|stueck|verkaufs|netto|brutto|stuks?|eenheids|styck|enhets){_PRICE}
        unitprijs ({_PRICE}|valor)(unitaire|unitario|unit|jednostkowa){_TAXED} birimfiyat 単価
        (销售|銷售|{_ZH_WHAT})?(单价|單價) 단가
        """,
        f"""
        {_PRICE}{_TAXED} pu(ht|ttc) pvp (net|retail|purchase|sold|actual)price soldfor itemcost
        цена 価格 {_ZH_WHAT}?(价格|價格) 售价 售價 가격
        """,
        "listprice",
    ),
    "status": _STATUSES,
    "segment": (*_STORES, "country(name|code|region)? land pays pais", _SENT_TO),
}  # fmt: skip

# Names that say what a column is, beyond the roles.
_KINDS = {
    "customer id": " ".join(_CUSTOMER_IDS),
    "email": " ".join(_EMAILS),
    "case": _CASE,
    "last name": _LAST_NAME,
    "first name": f"({_WHO}|billing)?(firstname|forename) vorname",
    "personal": """
        .*(e?mail|phone|mobile|address[0-9]?|street|surname|card(no|number)?) ip
        .*(first|last|full|billing|shipping|recipient|contact)name.*
    """,
    "shop": f"{' '.join(_STORES)} (till|register|terminal|pos|kasse|caisse|caja)({_ID}|name)?",
    "line id": f"({_LINE}?line|lineitem|row|record|event)?id row line(no|number)",
    "code": " ".join((*_CODES, _BARCODES)),
    "event": "(page|event|activity|screen|action|step|stage|url|path|conceptname|.*status).*",
    "an id": f".*{_ID}",
    "event id": f"(event|activity|page){_ID}",
    "several": f"{_SEVERAL} basket",
    # These only rank the columns for the command in an error.
    "like who": f".*({_WHO}|card|person|who|guest|session|ip|name).*",
    "like what": f".*({_WHAT}|what|goods|name|title|desc|dish|movie|song|track|code).*",
    "year": f"""
        {_SALE}?(iso|calendar)?(year|yr|yyyy)({_ID})? jahr annee an ano anno jaar ar rok год 年
    """,
    "quarter": f"{_SALE}?(quarter|qtr)({_ID})? quartal trimestre kwartaal",
    "month": f"""
        {_SALE}?(month|mon|mth|mo|mm)({_ID}|name|ofyear)? monat mois mese? maand manad miesiac
        месяц 月
    """,
    "week": f"""
        {_SALE}?(iso|calendar)?(week|wk)({_ID}|ofyear)? woche kw kalenderwoche semaine semana
        settimana vecka неделя
    """,
    "day": f"""
        {_SALE}?day({_ID}|of(the)?(month|year))? dd dom doy tag jour dia giorno dag dzien день 日
    """,
    "weekday": "weekday dayof(the)?week dow wochentag",
    "hour": f"{_SALE}?(hour|hr)(ofday)? stunde heure hora ora uur час 時",
    "minute": f"{_SALE}?minute min minuto minuut 分",
    "second": f"{_SALE}?second sec sekunde seconde segundo 秒",
    "clock": f"{_CLOCK} {_SALE}?time(key|sk)",
    "step": _STEP,
    "counter": f"{_STEP} order visit position",  # of steps, orders or lines
    "visit number": f"""
        eid event{_ID} (visit|session|trip|purchase|order|round)(number|num|no|nr|index|seq|rank)
    """,
    "no sure part": "tag an ar dom mon mo mm dd hr kw ora dia",  # of a date, if it is the only one
    "a date": ".*(date|datum|fecha|dato|дата|日付|日期).* data.* dt",
    "a month": ".*(month|monat|mois|maand|period|месяц|月).* (ano)?mese?(ano|anno)? mmyyyy",
    "a time": f"""
        .*(time|stamp|epoch|zeit|day|month|week|period).* .*(ed|d)(at|on) .*ts t when {_CLOCK}
    """,
    "calendar": ".*(date|datum|day|week|month|year).*",
    "zone": "timezone tz zeitzone utcoffset",
    "stage": "lifecycle(transition)?",
    "line total": f"utility {_LINE}(net|gross)?{_MONEY}(price|amount)?",
    "any total": " ".join((*_ANY_TOTALS, "totalcost")),
    "order total": _ORDER_TOTAL,
    "not sales": "profit totalcost",
    "line price": "lineitemprice",  # beside which any total is the order's
    "unit price": f".*(unit|each|per|einzel|stuck|stueck).* {_LINE}price",
    "weight": _WEIGHT,
    "amazon": "amazonorderid quantitypurchased",
    "tax": f"""
        ({_LINE}|total|sales)?(tax|taxes|vat|gst|mwst|ust|tva|iva|btw)(amount|total|rate|[0-9]+)?
    """,
    "discount": f"""
        ({_LINE}|total)?(promo(tion)?)?(discounts? disc rabatt remise descuento sconto desconto
        korting)(amount|amt|value|pct|perc|percent(age)?|rate)?
    """,
    "of a line": f"{_LINE}.*",
    "rate": ".*(pct|perc|percent(age)?|rate)",
    "sales": " ".join(_LINE_TOTALS),
    "gross": ".*(gross|brutto).*",
    "net": ".*(net|discounted|final|actual|paid|sold).*",
    "currency": f"""
        ({_SALE}|{_LINE}|presentment|payment|price)?(currency|curr|ccy)(code|iso|isocode)? wahrung
        waehrung devise moneda moeda valuta waluta валюта 通貨 币种
    """,
    "money": """
        .*(price cost revenue sales amount amt total value paid spen[dt]|charge fee income earning
        money takings proceeds margin profit gross net usd eur gbp).*
    """,
    "no amount": f"""
        .*((?<!pa){_ID}|zip phone year month week day hour rank rating index flag type store
        latitude longitude date time stamp category group status region country weight size) lat
        lon lng line row unnamed[0-9]* (customer|user)?age
    """,
    "order status": _STATUSES[0],
    "row type": _STATUSES[1],
    "undone": _STATUSES[2],
    "payment status": ".*(pay|financ|zahlung|pago|paiement).*",
    "refund flag": "(is)?(return|refund)",
}

ROW_NUMBERS = ("", "unnamed0", "indexlevel0")  # as pandas and R head them
_TYPE_SUFFIX = re.compile(
    r"(?i)\s*(:+|[#|<])\s*(token|u?int|float|double|long|bigint|str|text|(var)?char|num|decimal"
    r"|real|bool|date|time|categor|object)[\w(), ]*>?$"
)
_TAX_SUFFIX = re.compile(r"(?i)[\W_]+(tax[\W_]*(in|ex)cl|(in|ex)c?l?[\W_]*(tax|vat|gst))$")
_CURRENCY_SUFFIX = re.compile(
    r"(?i)(?:[\W_]+in)?[\W_]*(usd|eur|euro|gbp|chf|cad|aud|inr|jpy|brl|[$€£¥₹])\W*$"
)


def simplify(header: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def _strip_accents(text: str) -> str:
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare)


def plain(header: str) -> str:
    """Also drops a unit, as in "Price (EUR)"."""
    return simplify(re.sub(r"[(\uff08][^()]*[)\uff09]|\[[^\[\]]*\]", "", header[:200]))


@lru_cache(4096)
def _spellings(header: str) -> tuple[str, ...]:
    """Without accents; and without a currency, tax, type or path, as in "items.price_usd:float"."""
    short = _CURRENCY_SUFFIX.sub("", _TAX_SUFFIX.sub("", _TYPE_SUFFIX.sub("", header[:200])))
    forms = (
        re.sub(r"(?<=\w) ?#$", "no", header),
        header,
        short,
        re.split(r"[./](?![^(]*\))", short)[-1],
    )
    return tuple(filter(None, dict.fromkeys(_strip_accents(plain(form))[:60] for form in forms)))


@cache
def _words(names: str) -> tuple[str, ...]:
    """Those that a name of this pattern is made of. A wildcard may stand for any."""
    if "." in names or "[" in names:
        return ("",)
    text = _strip_accents(names)
    return (*re.findall(r"\w+", text), *re.findall(r"(\w+)\w\?", text))


@cache
def _compile(names: str, is_ascii: bool) -> re.Pattern[str]:
    """Other scripts are slow to compile, so for a name in ASCII their letters become a mark."""
    pattern = "|".join(_strip_accents(names).split())
    return re.compile(re.sub(r"[^\0-\x7f]", "~", pattern) if is_ascii else pattern)


def _is_among(names: str, name: str) -> bool:
    """Compiling every pattern would slow each start, so most are ruled out by their words."""
    words = _words(names)
    is_possible = name.startswith(words) and name.endswith(words)
    return is_possible and _compile(names, name.isascii()).fullmatch(name) is not None


@lru_cache(4096)
def rank(role: str, header: str) -> int | None:
    """How surely the header names the role or the kind, if it does. 1 is the surest."""
    tiers = _ROLES.get(role) or (_KINDS[role],)
    fits = (_is_among(names, name) for name in _spellings(header) for names in tiers)
    return next((number for number, is_fit in enumerate(fits, 1) if is_fit), None)


def is_named(kind: str, header: str) -> bool:
    return rank(kind, header) is not None


def is_basket_id(header: str) -> bool:
    return is_named("receipt", header) or plain(header) == "order"


def numbered_name(header: str) -> tuple[str, int] | None:
    """The two parts of a header such as ``Item 2``."""
    found = re.fullmatch(r"(\D*?)[\W_]*([0-9]{1,4})", header)
    return (found[1].casefold(), int(found[2])) if found else None


def has_numbered_items(headers: Iterable[str]) -> bool:
    """Whether a row may hold several items, under headers such as ``Item 1`` and ``Item 2``."""
    names = filter(None, map(numbered_name, headers))
    return sum(bool(rank("item", stem)) for stem, _ in names) > 1


def currency_of(header: str) -> str:
    """As in "Sales (EUR)" or "price_usd"."""
    found = _CURRENCY_SUFFIX.search(header[:200])
    return found[1].upper()[:3] if found else ""
