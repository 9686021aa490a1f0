// 802.15.4's unslotted CSMA/CA in ns-3, as a yardstick for macsim's `ieee802154`. Built and run by ns3.py.
// Senders stand on a circle of 5 m around the sink, and are saturated unless they are given a rate.
// Prints the packets delivered of those that arrived after the warm-up, the CPU seconds that they took,
// their mean delay in ms, from the arrival to the end of the data frame, and the packets that arrived.
#include "ns3/core-module.h"
#include "ns3/lr-wpan-module.h"
#include "ns3/mobility-module.h"
#include "ns3/network-module.h"
#include "ns3/propagation-module.h"
#include "ns3/spectrum-module.h"

#include <cmath>
#include <ctime>
#include <iostream>
#include <unordered_map>

using namespace ns3;

namespace {

constexpr double kWarmupSeconds = 2, kDrainSeconds = 1, kRadius = 5;
constexpr uint16_t kPan = 1;

uint32_t payloadBytes = 50;
bool acknowledged = true;
double arrivalsPerSecond = 0, measuredSeconds = 100;

Mac16Address sinkAddress;
Ptr<ExponentialRandomVariable> gap;
std::unordered_map<uint64_t, double> undelivered;  // when each measured packet arrived
uint64_t arrived = 0, delivered = 0;
double delaySum = 0;
std::clock_t measuredFrom = 0;

void Arrive(Ptr<LrWpanMac> mac) {
  auto packet = Create<Packet>(payloadBytes);
  double now = Simulator::Now().GetSeconds();
  if (now >= kWarmupSeconds && now < kWarmupSeconds + measuredSeconds) {
    undelivered[packet->GetUid()] = now;
    ++arrived;
  }
  McpsDataRequestParams request;
  request.m_srcAddrMode = request.m_dstAddrMode = SHORT_ADDR;
  request.m_dstPanId = kPan;
  request.m_dstAddr = sinkAddress;
  request.m_txOptions = acknowledged ? TX_OPTION_ACK : TX_OPTION_NONE;
  mac->McpsDataRequest(request, packet);
  if (arrivalsPerSecond > 0) {
    Simulator::Schedule(Seconds(gap->GetValue(1 / arrivalsPerSecond, 0)), &Arrive, mac);
  }
}

void Refill(Ptr<LrWpanMac> mac, McpsDataConfirmParams) { Simulator::ScheduleNow(&Arrive, mac); }

void Receive(McpsDataIndicationParams, Ptr<Packet> packet) {
  auto found = undelivered.find(packet->GetUid());
  if (found == undelivered.end()) return;  // a copy, or not measured
  ++delivered;
  delaySum += Simulator::Now().GetSeconds() - found->second;
  undelivered.erase(found);
}

Ptr<LrWpanMac> AddNode(Ptr<SpectrumChannel> channel, Vector position) {
  auto device = CreateObject<LrWpanNetDevice>();
  device->SetAddress(Mac16Address::Allocate());
  device->SetChannel(channel);
  CreateObject<Node>()->AddDevice(device);
  auto place = CreateObject<ConstantPositionMobilityModel>();
  place->SetPosition(position);
  device->GetPhy()->SetMobility(place);
  device->GetMac()->SetPanId(kPan);
  return device->GetMac();
}

}  // namespace

int main(int argc, char** argv) {
  uint32_t senders = 5;
  CommandLine flags;
  flags.AddValue("senders", "how many", senders);
  flags.AddValue("payload", "in bytes", payloadBytes);
  flags.AddValue("ack", "whether frames are acknowledged", acknowledged);
  flags.AddValue("arrivals", "a second, at each sender; 0 saturates", arrivalsPerSecond);
  flags.AddValue("seconds", "measured after the warm-up", measuredSeconds);
  flags.Parse(argc, argv);

  gap = CreateObject<ExponentialRandomVariable>();
  auto channel = CreateObject<SingleModelSpectrumChannel>();
  channel->AddPropagationLossModel(CreateObject<LogDistancePropagationLossModel>());
  channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());

  auto sink = AddNode(channel, Vector(0, 0, 0));
  sinkAddress = sink->GetShortAddress();
  sink->SetMcpsDataIndicationCallback(MakeCallback(&Receive));
  for (uint32_t sender = 0; sender < senders; ++sender) {
    double angle = 2 * M_PI * sender / senders, first = 0.01;
    auto mac = AddNode(channel, Vector(kRadius * std::cos(angle), kRadius * std::sin(angle), 0));
    if (arrivalsPerSecond > 0) {
      first += gap->GetValue(1 / arrivalsPerSecond, 0);
    } else {
      mac->SetMcpsDataConfirmCallback(MakeBoundCallback(&Refill, mac));
    }
    Simulator::Schedule(Seconds(first), &Arrive, mac);
  }

  Simulator::Schedule(Seconds(kWarmupSeconds), +[] { measuredFrom = std::clock(); });
  Simulator::Stop(Seconds(kWarmupSeconds + measuredSeconds + kDrainSeconds));
  Simulator::Run();
  double cpuSeconds = double(std::clock() - measuredFrom) / CLOCKS_PER_SEC;
  std::cout << delivered << ' ' << cpuSeconds << ' ' << 1e3 * delaySum / delivered << ' ' << arrived << std::endl;
  Simulator::Destroy();
}
