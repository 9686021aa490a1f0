// 802.11a DCF in ns-3, as a yardstick for macsim's `dcf`. Built and run by ns3.py.
// Prints the packets delivered after the warm-up, the CPU seconds that they took, and their mean delay
// in ms, from the arrival to the end of the ACK. Senders are saturated unless they are given a rate.
#include "ns3/core-module.h"
#include "ns3/mobility-module.h"
#include "ns3/network-module.h"
#include "ns3/propagation-module.h"
#include "ns3/wifi-module.h"

#include <ctime>
#include <deque>
#include <iostream>

using namespace ns3;

namespace {

constexpr uint32_t kPayloadBytes = 1500;
constexpr double kWarmupSeconds = 1;
constexpr double kHeardLossDb = 50, kUnheardLossDb = 250;

using Pairs = std::vector<std::pair<uint32_t, uint32_t>>;

struct Layout {
  uint32_t nodes;
  Pairs flows;  // sender, receiver
  Pairs links;  // none: everyone hears everyone
};

uint64_t delivered = 0;
std::clock_t measuredFrom = 0;
uint64_t acked = 0;
double delaySum = 0;

// A sender with Poisson arrivals, and when those that it holds arrived.
struct Source {
  Ptr<Socket> socket;
  Ptr<ExponentialRandomVariable> gap;
  std::deque<double> held;
};

Layout MakeLayout(const std::string& name, uint32_t senders) {
  if (name == "hidden-pair") return {3, {{0, 1}, {2, 1}}, {{0, 1}, {1, 2}}};
  if (name == "exposed-pair") return {4, {{1, 0}, {2, 3}}, {{0, 1}, {1, 2}, {2, 3}}};
  Layout cell{senders + 1, {}, {}};
  for (uint32_t sender = 1; sender <= senders; sender++) cell.flows.push_back({sender, 0});
  return cell;
}

// All nodes stand at one point, so there is no propagation delay; a loss matrix says who hears whom.
Ptr<YansWifiChannel> MakeChannel(const NodeContainer& nodes, const Pairs& links) {
  MobilityHelper().Install(nodes);
  auto place = [&](uint32_t node) { return nodes.Get(node)->GetObject<MobilityModel>(); };
  auto loss = CreateObject<MatrixPropagationLossModel>();
  loss->SetDefaultLoss(links.empty() ? kHeardLossDb : kUnheardLossDb);
  for (auto [one, other] : links) loss->SetLoss(place(one), place(other), kHeardLossDb);
  auto channel = CreateObject<YansWifiChannel>();
  channel->SetPropagationLossModel(loss);
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
  return channel;
}

NetDeviceContainer InstallWifi(const NodeContainer& nodes, const Pairs& links, uint32_t megabits, bool rtsCts) {
  Config::SetDefault("ns3::WifiMacQueue::MaxDelay", TimeValue(Hours(1)));  // packets never expire
  Config::SetDefault("ns3::WifiMacQueue::MaxSize", QueueSizeValue(QueueSize("100000p")));
  YansWifiPhyHelper phy;
  phy.SetChannel(MakeChannel(nodes, links));
  phy.SetErrorRateModel("ns3::NistErrorRateModel");
  WifiMacHelper mac;
  mac.SetType("ns3::AdhocWifiMac", "QosSupported", BooleanValue(false));
  WifiHelper wifi;
  wifi.SetStandard(WIFI_STANDARD_80211a);
  wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager",
                               "DataMode", StringValue("OfdmRate" + std::to_string(megabits) + "Mbps"),
                               "ControlMode", StringValue("OfdmRate6Mbps"),
                               "RtsCtsThreshold", UintegerValue(rtsCts ? 0 : 65535));
  auto devices = wifi.Install(phy, mac, nodes);
  wifi.AssignStreams(devices, 1);
  return devices;
}

void Enqueue(Ptr<Socket> socket) { socket->Send(Create<Packet>(kPayloadBytes)); }

void ReplaceAcked(Ptr<Socket> socket, Ptr<const WifiMpdu>) { Simulator::ScheduleNow(&Enqueue, socket); }

void ReplaceDropped(Ptr<Socket> socket, WifiMacDropReason, Ptr<const WifiMpdu> mpdu) { ReplaceAcked(socket, mpdu); }

void Arrive(Source* source) {
  source->held.push_back(Simulator::Now().GetSeconds());
  Enqueue(source->socket);
  Simulator::Schedule(Seconds(source->gap->GetValue()), &Arrive, source);
}

void TimeAcked(Source* source, Ptr<const WifiMpdu>) {
  if (source->held.front() >= kWarmupSeconds) {
    acked++;
    delaySum += Simulator::Now().GetSeconds() - source->held.front();
  }
  source->held.pop_front();
}

void ForgetDropped(Source* source, WifiMacDropReason, Ptr<const WifiMpdu>) { source->held.pop_front(); }

void Receive(Ptr<Socket> socket) {
  while (socket->Recv()) delivered++;
}

void StartMeasuring() {
  delivered = 0;
  measuredFrom = std::clock();
}

// Feeds the sender so many packets a second, or keeps its queue full if that is 0.
// Returns the receiving socket, which must stay alive.
Ptr<Socket> Feed(Ptr<NetDevice> sender, Ptr<NetDevice> receiver, uint16_t flow, double rate) {
  PacketSocketAddress address;
  address.SetSingleDevice(0);
  address.SetPhysicalAddress(receiver->GetAddress());
  address.SetProtocol(flow);
  auto open = [&](Ptr<NetDevice> device) {
    auto socket = Socket::CreateSocket(device->GetNode(), PacketSocketFactory::GetTypeId());
    socket->Bind(address);
    return socket;
  };
  auto source = open(sender), sink = open(receiver);
  source->Connect(address);
  source->ShutdownRecv();
  sink->SetRecvCallback(MakeCallback(&Receive));
  auto mac = DynamicCast<WifiNetDevice>(sender)->GetMac();
  if (rate > 0) {
    auto poisson = new Source{source, CreateObjectWithAttributes<ExponentialRandomVariable>("Mean", DoubleValue(1 / rate))};
    mac->TraceConnectWithoutContext("AckedMpdu", MakeBoundCallback(&TimeAcked, poisson));
    mac->TraceConnectWithoutContext("DroppedMpdu", MakeBoundCallback(&ForgetDropped, poisson));
    Simulator::ScheduleWithContext(sender->GetNode()->GetId(), Seconds(poisson->gap->GetValue()), &Arrive, poisson);
    return sink;
  }
  mac->TraceConnectWithoutContext("AckedMpdu", MakeBoundCallback(&ReplaceAcked, source));
  mac->TraceConnectWithoutContext("DroppedMpdu", MakeBoundCallback(&ReplaceDropped, source));
  for (int queued = 0; queued < 3; queued++)
    Simulator::ScheduleWithContext(sender->GetNode()->GetId(), MicroSeconds(197 * flow), &Enqueue, source);
  return sink;
}

}  // namespace

int main(int argc, char** argv) {
  std::string topology = "cell";
  uint32_t senders = 5, megabits = 54, seed = 1;
  bool rtsCts = false;
  double seconds = 10, arrivals = 0;
  CommandLine line;
  line.AddValue("topology", "cell, hidden-pair or exposed-pair", topology);
  line.AddValue("senders", "senders in the cell", senders);
  line.AddValue("rate", "data rate in Mb/s", megabits);
  line.AddValue("rts", "exchange RTS and CTS first", rtsCts);
  line.AddValue("seconds", "simulated time after the warm-up", seconds);
  line.AddValue("arrivals", "packets a second, over all senders", arrivals);
  line.AddValue("seed", "run number", seed);
  line.Parse(argc, argv);
  RngSeedManager::SetRun(seed);

  Layout layout = MakeLayout(topology, senders);
  NodeContainer nodes(layout.nodes);
  auto devices = InstallWifi(nodes, layout.links, megabits, rtsCts);
  PacketSocketHelper().Install(nodes);
  std::vector<Ptr<Socket>> sinks;
  for (auto [sender, receiver] : layout.flows)
    sinks.push_back(Feed(devices.Get(sender), devices.Get(receiver), sinks.size() + 1, arrivals / layout.flows.size()));

  Simulator::Schedule(Seconds(kWarmupSeconds), &StartMeasuring);
  Simulator::Stop(Seconds(kWarmupSeconds + seconds));
  Simulator::Run();
  std::cout << delivered << ' ' << double(std::clock() - measuredFrom) / CLOCKS_PER_SEC << ' '
            << (acked ? 1e3 * delaySum / acked : 0) << '\n';
  sinks.clear();
  Simulator::Destroy();
}
