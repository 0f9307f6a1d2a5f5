#nullable enable
using Entrain.Firmware;
using Entrain.Leader;
using Entrain.Simulation;
using Entrain.Simulation.Plants;
using Entrain.Testbeds;

namespace Entrain.StandIns;

/// <summary>
/// The firmware on stand-ins, wired to an agent's simulated rig, and provisioned for a broker on loopback.
/// </summary>
internal sealed class StandInBoard : IDisposable
{
    /// <summary>Boots it. The plant's time, and so that of the file's rig faults, counts from here.</summary>
    /// <param name="settings">More lines for the board's settings file.</param>
    /// <param name="prepare">Called just before the boot.</param>
    public StandInBoard(
        string name,
        int brokerPort,
        Testbed testbed,
        int agentIndex = 0,
        string settings = "",
        Action<Chip>? prepare = null
    )
    {
        Name = name;
        AgentSpec agent = testbed.Nodes[agentIndex];
        Rig = new RigModel(
            testbed,
            agent,
            Plant.Create(testbed, agent, new Exosystem(testbed)),
            () => Chip.NowUs,
            Seeds.For(testbed.Seed, RandomStream.Noise, agent.Id)
        );
        Chip.Rig = Rig;
        Chip.Files[Settings.Path] = FormattableString.Invariant(
            $"name={name}\nbroker=127.0.0.1\nport={brokerPort}\n{settings}"
        );
        prepare?.Invoke(Chip);
        Chip.Boot();
    }

    public string Name { get; }

    public Chip Chip { get; } = new();

    public RigModel Rig { get; }

    public void Dispose() => Chip.Dispose();
}
