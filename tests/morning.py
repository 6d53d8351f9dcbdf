"""A small shop's export, as files that a test edits from one morning to the next."""

from typer.testing import CliRunner

from taktline.cli.main import build_app

TABLES = {
    "routing": """product,step,machine,setup (s),time (s)
shaft,saw,Saw,10,10
shaft,turn,Lathe,10,20
shaft,grind,Grinder,10,10
pin,cut,Saw,10,5
pin,chamfer,Lathe,10,5
""",
    "bom": "product,component,quantity\nshaft,bar,2\npin,bar,1\n",
    "stock": "item,on hand\nbar,500\n",
    "people": "name\nada\nben\n",
    "orders": """order,product,quantity,due,status,step,done
A,shaft,10,2027-03-02 12:00,open,,
B,shaft,20,2027-03-03 12:00,open,,
C,pin,30,2027-03-04 12:00,open,,
D,pin,40,2027-03-05 12:00,open,,
""",
}


class Export:
    """Imports its tables into `factory`, to which a start is then added by hand."""

    def __init__(self, folder):
        self.folder, self.factory = folder, folder / "shop.yaml"
        for name, text in TABLES.items():
            self.path(name).write_text(text)
        arguments = ["import", *map(str, self.paths), "--out", str(self.factory)]
        CliRunner().invoke(build_app(["import", "schema"]), arguments, catch_exceptions=False)
        with self.factory.open("a") as file:
            file.write("\n# ours\ncalendar: {start: 2027-03-01 06:00}\n")

    @property
    def paths(self):
        return sorted(self.folder.glob("*.csv"))

    def path(self, table):
        return self.factory if table == "shop" else self.folder / f"{table}.csv"

    def edit(self, table, old, new):
        text = self.path(table).read_text()
        assert old in text
        self.path(table).write_text(text.replace(old, new))

    def add(self, table, *rows):
        with self.path(table).open("a") as file:
            file.writelines(f"{row}\n" for row in rows)
