using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads the <c>[[event]]</c>s.</summary>
internal static class EventReader
{
    private const double Forever = double.PositiveInfinity;

    // Each fault's name, its default for_s and, where it has one, its default length_ms.
    private static readonly Dictionary<string, (FaultKind Kind, double ForS, double? LengthMs)> Faults = new()
    {
        ["broker-restart"] = (FaultKind.BrokerRestart, 2, null),
        ["partition"] = (FaultKind.Partition, 2, null),
        ["reboot"] = (FaultKind.Reboot, 3, null),
        ["bursts"] = (FaultKind.Bursts, Forever, 300),
        ["duplicates"] = (FaultKind.Duplicates, Forever, null),
        ["loop-stall"] = (FaultKind.LoopStall, Forever, 100),
        ["host-death"] = (FaultKind.HostDeath, Forever, null),
        ["hold-shaft"] = (FaultKind.HoldShaft, 3, null),
        ["unplug-sensor"] = (FaultKind.UnplugSensor, Forever, null),
    };

    public static TestbedEvent[] Read(Field list, int? exosystemStates, double durationS, AgentReader agents)
    {
        var events = new List<TestbedEvent>();
        foreach ((int index, Field item) in list.Items.Index())
        {
            TableReader table = item.Table();
            table.Prefix = $"event {index + 1}: ";
            double atS = table["at_s"].Required("when it happens, in seconds from the start").Number(Bounds.NotNegative)
                ?? 0;
            if (atS >= durationS)
            {
                table["at_s"]
                    .Warn($"is not before the run's end at {Bounds.Show(durationS)} s, so the event never happens");
            }

            TestbedEvent? read = table["fault"].Given
                ? ReadFault(table, atS, agents)
                : ReadRetune(table, atS, exosystemStates);
            if (read is not null)
            {
                events.Add(read with { Line = table.Line });
            }
        }

        return [.. events.OrderBy(read => read.AtS)];
    }

    private static RetuneEvent? ReadRetune(TableReader table, double atS, int? size)
    {
        var s = table["S"]
            .Required("an event has either a new S or a fault")
            .Matrix(size, size, "the size of exosystem.S");
        table.RefuseUnknownKeys();
        return s is null ? null : new RetuneEvent(atS, s);
    }

    private static FaultEvent? ReadFault(TableReader table, double atS, AgentReader agents)
    {
        table.Forbid("S", "an event has either a new S or a fault; make it two events");
        if (table["fault"].Choice([.. Faults.Keys]) is not { } name)
        {
            return null;
        }

        (FaultKind kind, double forS, double? lengthMs) = Faults[name];
        bool hitsAll = kind is FaultKind.BrokerRestart or FaultKind.HostDeath;
        Field Option(string key, bool applies)
        {
            if (!applies)
            {
                table.Forbid(key, $"does not apply to \"{name}\"");
            }

            return applies ? table[key] : table.Peek(key);
        }

        var fault = new FaultEvent(atS, kind)
        {
            ForS = Option("for_s", kind != FaultKind.HostDeath).Number(Bounds.Above(0, Forever)) ?? forS,
            Agents =
            [
                .. Option("agents", !hitsAll)
                    .Items.Select(item =>
                        agents.HasLeader && item.Value is TomlNumber { Whole: 0 } ? 0 : ReadAgent(item, agents.Ids)
                    )
                    .Distinct(),
            ],
            LengthS = (Option("length_ms", lengthMs is not null).Number(new Bounds(0.1, 1e6)) ?? lengthMs ?? 0) / 1000,
            EveryS = Option("every_s", kind == FaultKind.LoopStall).Number(new Bounds(0.001, 1e8)),
        };
        if (
            kind == FaultKind.HoldShaft
            && agents.Agents.Count > 0
            && !agents.Agents.Any(agent => fault.Hits(agent.Id) && agent.Actual.Motor is not null)
        )
        {
            table["fault"].Warn("hits no agent with a motor, so it does nothing");
        }

        table.RefuseUnknownKeys();
        return fault;
    }

    private static int ReadAgent(Field item, IReadOnlySet<int>? ids)
    {
        int? id = item.Whole(1, int.MaxValue);
        return id is not null && ids is not null && !ids.Contains(id.Value)
            ? item.Fail<int>($"there is no agent {id}")
            : id ?? 0;
    }
}
