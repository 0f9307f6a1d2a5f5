using Entrain.Bench;
using Entrain.Design.Checks;
using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Simulation;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Core;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Bench;

/// <summary>What a running agent asks of its board, apart from time.</summary>
public sealed class LoadTests
{
    [Fact]
    public void Objects_are_sized_in_the_ESP32s_blocks_and_counted_once()
    {
        float[] ten = new float[10];

        Assert.Equal(60, HeapReckoning.SizeOf([ten, ten, null]));
        Assert.Equal(24, HeapReckoning.SizeOf([new byte[4]]));
        Assert.Equal(36, HeapReckoning.SizeOf([new byte[5]]));
        Assert.Equal(48 + 60, HeapReckoning.SizeOf([new[] { ten, ten }]));
        Assert.Equal(36, HeapReckoning.SizeOf([new string('x', 12)]));
        Assert.Equal(36 + 360, HeapReckoning.SizeOf([new Histogram()]));
    }

    [Fact]
    public void A_motor_agent_holds_under_16_KB() =>
        Assert.All(Designer.Design(TestbedReader.Load(Repo.Example("motors"))).Agents, agent =>
            Assert.InRange(HeapReckoning.Of(agent.Bytes), agent.Bytes.Length, 16_000)
        );

    [Theory]
    [InlineData("motors", 2, 6)]
    [InlineData("paper", 2, 6)]
    [InlineData("tones", 2, 6)]
    [InlineData("mimo", 2, 6)]
    [InlineData("motors", 0.5, 1)]
    public void With_every_step_recorded_a_board_sends_few_messages_beyond_its_states(
        string example,
        double batchHz,
        double most
    )
    {
        const int Seconds = 40;
        var run = new Simulated(
            Simulated.Example(example, "[network]\n", "[network]\nperiodic = true\n")
                + FormattableString.Invariant($"\n[run]\nbatch_hz = {batchHz}\n"),
            keepFromS: double.MaxValue
        );
        int[] sent = new int[1 + run.Testbed.Agents.Count];
        Simulator simulator = run.Simulator;
        simulator.RunUntil(0);
        simulator.RunUntil(0.1);
        simulator.Broker.Tap = (from, _, _) => sent[from]++;

        simulator.RunUntil(0.1 + Seconds);

        Assert.All(run.Design.Agents, agent =>
        {
            double perS = (double)sent[agent.Spec.Id] / Seconds;
            Assert.Equal(1, agent.Node.SampleEvery);
            Assert.InRange(perS - run.Testbed.Network.ExchangeHz, batchHz, most);
            Assert.InRange(perS - BoardLoad.Of(run.Testbed, agent).SentPerS, -0.1, 0.25);
        });
    }

    [Fact]
    public void Between_two_statuses_a_running_node_allocates_nothing_whatever_it_hears_and_sends()
    {
        var board = new IdleBoard();
        AgentNode node = board.Start(Desk.Design);
        byte[] state = StateMessage.Create(IdleBoard.RunId, 0, 2, 1);
        Wire.PutFloats(state, StateMessage.WAt, [1, 0, 0, 2, -2, 0, 2]);
        var message = new Envelope(Topics.StatePrefix, state, 0, false);
        void Steps(int count)
        {
            for (int step = 0; step < count; step++)
            {
                Wire.PutInt(state, StateMessage.StepAt, node.Life.Running.Pacer.Step);
                board.Waiting = message;
                board.TimeUs += Desk.PeriodUs;
                node.Poll();
            }
        }

        Steps(20);
        long before = GC.GetAllocatedBytesForCurrentThread();
        Steps(450);

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.InRange(node.Life.Running.Receiver.Heard, 90, 100);
        Assert.InRange(node.Life.Running.Telemetry.Batches, 9, 15);
    }
}
