using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Simulation.Network;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Core;

public sealed class FuzzTests
{
    [Fact]
    public void A_million_bad_messages_are_counted_and_change_no_bit_of_the_output()
    {
        (Desk calm, Desk flooded, var mangler) = (Desk.Running(), Desk.Running(), new Mangler(1));
        for (int step = 0; step < 2000; step++)
        {
            byte[][] commands =
            [
                Commands.Clock(Desk.RunId, calm.NowUs, calm.ClockModel())[..^1],
                Commands.Lease(Desk.RunId, calm.NowUs, [])[..^1],
                calm.StartCommand().Encode(),
            ];
            for (int i = 0; i < 250; i++)
            {
                byte[] state = calm.LeaderState();
                if (i % 5 == 0)
                {
                    Wire.PutInt(state, StateMessage.RevisionAt, 1 + i);
                    Wire.PutFloats(
                        state,
                        StateMessage.WAt + (4 * mangler.Next(7)),
                        [i % 10 == 0 ? float.NaN : float.NegativeInfinity]
                    );
                }

                flooded.Hear(i % 5 == 0 ? state : mangler.Break(state));
                byte[] command = commands[mangler.Next(commands.Length)];
                flooded.Command(command.Length % 4 == 0 ? mangler.Break(command) : command);
            }

            foreach (Desk desk in new[] { calm, flooded })
            {
                desk.Hear(desk.LeaderState());
                desk.Command(Commands.Lease(Desk.RunId, desk.NowUs, []));
                desk.Step();
            }

            Assert.Equal(calm.U, flooded.U);
            Assert.InRange(flooded.U, -3, 3);
        }

        Assert.Equal(
            (NodeState.Running, 1_000_000, 0),
            (flooded.Life.State, flooded.Node.BadMessages, calm.Node.BadMessages)
        );
    }

    [Fact]
    public void A_million_scrambled_messages_cause_no_exception_and_no_output_past_the_limits()
    {
        (Desk desk, var mangler, int runs) = (Desk.Running(), new Mangler(2), 0);
        for (int step = 0; step < 100_000; step++)
        {
            if (desk.Life.State != NodeState.Running || step % 500 == 0)
            {
                Assert.NotEqual(StopCause.Exception, desk.Life.Cause);
                desk.Command(Commands.Stop(0));
                desk.Command(Commands.Clear(desk.Node.Life.Ticket));
                desk.Command(Commands.Configure(++runs, Desk.Design));
                desk.Command(mangler.Scramble(desk.StartCommand().Encode(), 16));
                desk.Command(desk.StartCommand().Encode());
            }

            for (int i = 0; i < 6; i++)
            {
                desk.Hear(mangler.Scramble(desk.LeaderState(mangler.Next(20)), 0));
            }

            for (int i = 0; i < 2; i++)
            {
                desk.Command(mangler.Scramble(Commands.Clock(runs, desk.NowUs, desk.ClockModel()), 0));
                desk.Command(mangler.Scramble(Commands.Lease(runs, desk.NowUs, [5]), 0));
            }

            desk.Step();
            Assert.True(desk.U is >= -3 and <= 3, $"u = {desk.U} at step {step}");
        }

        Assert.InRange(desk.Node.BadMessages, 100_000, 1_000_000);
    }

    [Theory]
    [InlineData("paper")]
    [InlineData("mimo")]
    [InlineData("zeros")]
    public void A_damaged_design_is_refused_or_runs_without_an_exception(string example)
    {
        byte[] design = Designer.Design(TestbedReader.Load(Repo.Example(example))).Agents[0].Bytes;
        (var mangler, int accepted) = (new Mangler(3), 0);
        for (int trial = 0; trial < 5000; trial++)
        {
            byte[] damaged = mangler.Scramble(design, 0);
            Assert.True(damaged.SequenceEqual(design) || DesignCodec.Decode(damaged, 0, out _) is null);

            // With the checksum mended, the damage reaches the checks behind it.
            damaged = trial % 10 == 0 ? [.. mangler.Break(design), .. new byte[4 + (trial % 3)]] : damaged;
            Wire.PutInt(damaged, damaged.Length - 4, Wire.Checksum(damaged, 0, damaged.Length - 4));
            var desk = new Desk();
            desk.Command(Commands.Configure(Desk.RunId, damaged));
            desk.Command(desk.StartCommand().Encode());
            for (int step = 0; step < 30 && desk.Life.State == NodeState.Running; step++)
            {
                desk.Hear(desk.LeaderState());
                desk.Step();
                Assert.True(float.IsFinite(desk.U));
            }

            Assert.True(desk.Life.Cause != StopCause.Exception, $"trial {trial}: {desk.Node.Life.Detail}");
            accepted += desk.Life.State == NodeState.Idle ? 0 : 1;
        }

        Assert.InRange(accepted, 500, 4500);
    }

    [Fact]
    public void The_host_survives_damaged_copies_of_all_that_its_boards_send()
    {
        var run = new Simulated(Simulated.Example("paper", "duration_s = 120", "duration_s = 20"));
        var mangler = new Mangler(4);
        var reader = new TelemetryReader(
            run.Testbed,
            0,
            run.Design.Agents[0].Node,
            new Exosystem(run.Testbed),
            new Simulated(run.Testbed.Text)
        );
        int refused = 0;
        run.Simulator.Broker.Tap = (from, topic, message) =>
        {
            for (int i = 0; i < 20 && from != 0; i++)
            {
                byte[] scrambled = mangler.Scramble(message, 0);
                refused +=
                    reader.Read(scrambled, 20_000_000)
                    || BoardHealth.Decode(scrambled) is not null
                    || BoardStatus.Parse(scrambled) is not null
                        ? 0
                        : 1;
                run.Simulator.Broker.Host.Post(
                    new Delivery(
                        topic,
                        mangler.Break(message).Take(message.Length - 1).ToArray(),
                        run.Simulator.Time.NowUs
                    )
                );
            }
        };

        Assert.All(run.Outcome.Agents, agent =>
            Assert.True(agent is { Cause: StopCause.Finished, BadMessages: > 1000 })
        );
        Assert.True(refused > 10_000);
    }
}
