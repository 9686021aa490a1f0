"""The built-in protocols by name. Each is imported only when asked for."""

BUILT_IN = {
    "reservation": "macsim.protocols.reservation:Reservation",
    "slotted-aloha": "macsim.protocols.aloha.slotted:SlottedAloha",
    "stack": "macsim.protocols.splitting.stack:Stack",
    "csma-ca": "macsim.protocols.carrier_sense.csma_ca:CsmaCa",
    "dcf": "macsim.protocols.carrier_sense.dcf:Dcf",
    "pure-aloha": "macsim.protocols.aloha.pure:PureAloha",
    "csma": "macsim.protocols.carrier_sense.csma:Csma",
    "stabilized-aloha": "macsim.protocols.aloha.stabilized:StabilizedAloha",
    "framed-aloha": "macsim.protocols.aloha.framed:FramedAloha",
    "tree": "macsim.protocols.splitting.tree:Tree",
    "fcfs": "macsim.protocols.splitting.fcfs:Fcfs",
    "tdma": "macsim.protocols.scheduled.tdma:Tdma",
    "polling": "macsim.protocols.scheduled.polling:Polling",
    "irsa": "macsim.protocols.aloha.irsa:Irsa",
    "sicta": "macsim.protocols.splitting.sicta:Sicta",
    "dqrap": "macsim.protocols.splitting.dqrap:Dqrap",
    "threshold-aloha": "macsim.protocols.aloha.threshold:ThresholdAloha",
    "aloha-q": "macsim.protocols.aloha.q_learning:AlohaQ",
    "lorawan": "macsim.protocols.lorawan.protocol:Lorawan",
    "rach": "macsim.protocols.aloha.rach:Rach",
    "ieee802154": "macsim.protocols.carrier_sense.ieee802154:Ieee802154",
    "uora": "macsim.protocols.aloha.uora:Uora",
    "best": "macsim.protocols.reservation:Best",
    "agent": "macsim.protocols.agent:Agent",
}

RESERVED = list(BUILT_IN)[: list(BUILT_IN).index("irsa")]
"""The first release's names. An installed plug-in may have had any other first, and so keeps it."""
