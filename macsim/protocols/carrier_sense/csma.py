from macsim import Terminal
from macsim.protocols.aloha.pure import PureAloha


class Csma(PureAloha):
    """Non-persistent CSMA: as pure ALOHA, but a try that finds the medium busy fails without sending.

    From Kleinrock and Tobagi, 1975. Set `channel.propagation` for it, since sensing itself takes no time.
    """

    works_with = ()  # over a round trip there is no carrier to sense

    def may_send(self, terminal: Terminal) -> bool:
        return not terminal.senses_busy
