"""Every part of the page. The tabs stand in the order of the tab bar."""

from .details.pane import DetailsPane
from .frame.advice import ModelAdvice
from .frame.connection import Connection
from .frame.keeper import Keeper
from .frame.summaries import Summaries
from .matrix.finder import Finder
from .matrix.selection import Selection
from .matrix.view import MatrixView
from .part import Part
from .tabs.columns import ColumnsTab
from .tabs.data.tab import DataTab
from .tabs.effects.all_traits import AllTraits
from .tabs.effects.genes import GeneFile
from .tabs.effects.paper_tests import PaperTests
from .tabs.effects.tab import EffectsTab
from .tabs.export import ExportTab
from .tabs.film import Film
from .tabs.groups.rivals import Rivals
from .tabs.groups.tab import GroupsTab
from .tabs.how_many.tab import HowManyTab
from .tabs.model import ModelTab
from .tabs.steps import StepsTab

PARTS: tuple[type[Part], ...] = (
    Summaries,
    Connection,
    Selection,
    MatrixView,
    Finder,
    ModelAdvice,
    Keeper,
    DetailsPane,
    HowManyTab,
    GroupsTab,
    Rivals,
    EffectsTab,
    GeneFile,
    AllTraits,
    PaperTests,
    ColumnsTab,
    ModelTab,
    StepsTab,
    DataTab,
    ExportTab,
    Film,
)
