using Entrain.Bench;
using Entrain.Control;
using Entrain.Control.Kernels;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Bench;

public sealed class BaselineTests
{
    [Theory]
    [InlineData("paper")]
    [InlineData("motors")]
    [InlineData("tones")]
    [InlineData("mimo")]
    [InlineData("zeros")]
    [InlineData("ramp")]
    public void The_textbook_kernel_computes_the_same_controller_as_ours(string example)
    {
        Testbed testbed = TestbedReader.Load(Repo.Example(example)) with { Easing = false };
        Epoch leader = new Exosystem(testbed).At(0);
        foreach (NodeDesign node in Designer.Design(testbed).Agents.Select(agent => agent.Node))
        {
            // First free, to learn how large u gets, and then with limits that it meets.
            float largest = Compare(node, leader, limited: false);
            Array.Fill(node.Controller.InputMin, -0.5f * largest);
            Array.Fill(node.Controller.InputMax, 0.5f * largest);
            Compare(node, leader, limited: true);
        }
    }

    private static float Compare(NodeDesign node, Epoch leader, bool limited)
    {
        ControllerDesign design = node.Controller;
        float[] s = Narrow(leader.S.ToRowMajorArray());
        var flow = new Flow(design.ExoStates);
        flow.Load(s);

        var generator = new Generator(design, node.PeriodS);
        var schedule = new GainSchedule(design, node.PeriodS);
        var textbook = new TextbookKernel(design, generator, schedule);
        Controller[] controllers =
        [
            Laws.ControllerFor(design, node.PeriodS),
            Laws.ControllerFor(design, node.PeriodS, general: true),
            new(design, generator, schedule, textbook),
        ];
        ControlLaw[] ours = [controllers[0].Law, controllers[1].Law];
        float largest = 1e-3f;
        for (int step = 0; step < 150; step++)
        {
            if (step % 10 == 0)
            {
                foreach (Controller controller in controllers)
                {
                    controller.MixModel(s, Narrow(leader.Beta), 0.5f);
                    controller.MixState(Narrow(leader.StateAt(step * 10_000L)), flow, 0.03f, 0.5f);
                }
            }

            float[] signals =
            [
                .. textbook.Signals.Select((u, at) => at < design.Inputs ? u : MathF.Sin((0.05f * step) + at)),
            ];
            foreach (ControlLaw kernel in ours.Append(textbook))
            {
                signals.CopyTo(kernel.Signals, 0);
                kernel.Step();
            }

            largest = Math.Max(largest, textbook.Signals.Take(design.Inputs).Max(Math.Abs));
            Assert.All(ours, kernel =>
                Assert.Equal(textbook.Signals, kernel.Signals, (a, b) => Math.Abs(a - b) < 2e-3 * largest)
            );
        }

        Assert.IsAssignableFrom<StraightLineKernel>(ours[0]);
        Assert.True(!limited || ours.Append(textbook).All(kernel => kernel.LimitedCount > 0));
        return largest;
    }

    private static float[] Narrow(IEnumerable<double> values) => [.. values.Select(value => (float)value)];
}
