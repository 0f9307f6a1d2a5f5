using Entrain.Control;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;
using Entrain.Tests.Support;

namespace Entrain.Tests.Core;

/// <summary>
/// Designs of format 1, as <c>entrain design</c> wrote them. Every later release must read them alike.
/// </summary>
public sealed class StoredDesignTests
{
    [Fact]
    public void A_stored_motor_design_keeps_its_meaning()
    {
        NodeDesign design = Load("motors-2.bin");

        Assert.Equal((2, 0.01f, 1), (design.AgentId, design.PeriodS, Assert.Single(design.Network.Neighbours)));
        Assert.Equal([0, 1 - MathF.Exp(-0.4f)], design.Network.Mix, (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.Equal(
            (DriveKind.TwoPwm, 25, 26, 6),
            (
                design.Rig.Drives[0].Kind,
                design.Rig.Drives[0].PwmPin,
                design.Rig.Drives[0].ReversePin,
                design.Rig.Drives[0].SupplyV
            )
        );
        Assert.Equal(
            (SensorKind.Adc, 34, 1600),
            (design.Rig.Sensors[0].Kind, design.Rig.Sensors[0].PinA, design.Rig.Sensors[0].ZeroCount)
        );
        Assert.Equal(
            (1.8f, 0.05f, 0.5f, 250_000),
            (design.Guards.MotorGain, design.Guards.MotorTauS, design.Controller.FrictionV, design.Guards.MaxLateUs)
        );
    }

    [Fact]
    public void A_stored_design_with_a_detour_still_regulates_its_plant()
    {
        ControllerDesign design = Load("zeros-1.bin").Controller;
        Controller controller = Laws.ControllerFor(design, 0.01f);
        controller.MixModel([0, 2, -2, 0], [2], 1);
        controller.MixState([1, 0], controller.Flow, 0, 1);

        // (s^2 + 1) / (s + 1)^3, in small Euler steps.
        (double x1, double x2, double x3, double z) = (0, 0, 0, 0);
        for (int step = 0; step < 6000; step++)
        {
            double u = controller.Law.Signals[0];
            z = x1 + x3 - Math.Cos(0.02 * step);
            controller.Law.Signals[1] = (float)(x1 + x3);
            controller.Law.Step();
            for (int i = 0; i < 10; i++)
            {
                (x1, x2, x3) = (x1 + (0.001 * x2), x2 + (0.001 * x3), x3 + (0.001 * (u - x1 - (3 * x2) - (3 * x3))));
            }
        }

        Assert.Equal(1, Assert.Single(design.Tones[0].DetourCentres), 1e-4);
        Assert.Equal(0, z, 1e-4);
    }

    [Theory]
    [InlineData("C8 02000000 ABCD", true)]
    [InlineData("C8 00000000 C9 01000000 AB", true)]
    [InlineData("C8 03000000 ABCD", false)]
    [InlineData("C8 01000000 ABCD", false)]
    [InlineData("C8 FBFFFFFF", false)]
    [InlineData("C8 00000000 C8 00000000", false)]
    [InlineData("00 00000000", false)]
    public void Sections_of_a_later_release_are_passed_over_if_they_are_well_formed(string sections, bool sound)
    {
        byte[] stored = Read("motors-2.bin");
        byte[] bytes = [.. stored[..^4], .. sections.Split(' ').SelectMany(Convert.FromHexString), 0, 0, 0, 0];
        Wire.PutInt(bytes, bytes.Length - 4, Wire.Checksum(bytes, 0, bytes.Length - 4));

        NodeDesign? design = DesignCodec.Decode(bytes, 0, out string? problem);

        Assert.Equal(sound ? null : "its counts do not match its size", problem);
        Assert.Equal(sound ? stored : null, design is null ? null : DesignCodec.Encode(design));
    }

    private static byte[] Read(string name) =>
        File.ReadAllBytes(Repo.PathOf("tests", "Entrain.Tests", "Core", "Stored", name));

    private static NodeDesign Load(string name)
    {
        byte[] bytes = Read(name);
        NodeDesign design = DesignCodec.Decode(bytes, 0, out string problem);
        Assert.Null(problem);
        Assert.Equal(bytes, DesignCodec.Encode(design));
        return design;
    }
}
