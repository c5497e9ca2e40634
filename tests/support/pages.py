"""Read a report as its reader would."""

from lxml import html


def words(element):
    return " ".join(element.text_content().split())


class Page:
    def __init__(self, source):
        self.root = html.fromstring(source)
        self.text = words(self.root.body)
        self.headline = words(self.root.find(".//h1"))

    def rows(self, heading):
        """The cells of the first table under a heading, a list for each row."""
        table = self.root.xpath(f"//h2[.='{heading}']/following::table[1]")[0]
        return [
            [" ".join(" ".join(c.itertext()).split()) for c in row] for row in table.findall("tr")
        ]

    def map_labels(self):
        return [words(text) for text in self.root.xpath("(//svg)[1]//text")]
