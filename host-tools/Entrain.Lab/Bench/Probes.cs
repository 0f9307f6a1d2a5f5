using Entrain.Testbeds;
using Mono.Cecil;
using Mono.Cecil.Cil;
using Mono.Cecil.Rocks;

namespace Entrain.Lab.Bench;

/// <summary>
/// What the whole firmware's time and allocation are divided among. The stand-ins' Meter has the same numbers.
/// </summary>
internal enum FirmwarePart
{
    /// <summary>Waiting, and the stand-ins' own work. It is not reported.</summary>
    None = 0,

    /// <summary>The control loop's tick, with its drivers.</summary>
    Step = 1,

    /// <summary>The rest of the node's poll: states, commands, telemetry, guards and status.</summary>
    Node = 2,

    /// <summary>M2Mqtt on any thread, and the handler that it gives each message to.</summary>
    Mqtt = 3,

    /// <summary>The threads that watch the control thread and the connection.</summary>
    Watch = 4,
}

/// <summary>
/// Surrounds the calls at which the firmware passes from one part to another with calls to the stand-ins' meter.
/// </summary>
internal static class Probes
{
    private const string Namespace = "Entrain.NanoStandIns";
    private const string Firmware = "Entrain.Firmware";
    private const string M2Mqtt = "nanoFramework.M2Mqtt";

    private static readonly Dictionary<string, FirmwarePart> Entries = new()
    {
        ["AgentNode.Poll"] = FirmwarePart.Node,
        ["ControlLoop.Tick"] = FirmwarePart.Step,
        ["MqttClient.Publish"] = FirmwarePart.Mqtt,
    };

    /// <summary>Other threads may run during these.</summary>
    private static readonly string[] Waits = ["Thread.Sleep", "WaitHandle.WaitOne", "Socket.Send", "Socket.Receive"];

    /// <returns>Whether the assembly was changed.</returns>
    /// <exception cref="InputException">The firmware lacks one of the calls.</exception>
    public static bool Insert(ModuleDefinition module, ModuleDefinition standIns)
    {
        MethodDefinition Find(string type, string name) =>
            standIns.GetType(Namespace, type).Methods.Single(method => method.Name == name);

        if (module == standIns)
        {
            MethodDefinition unconverted = Find("Meter", "Unconverted");
            unconverted.Body = new MethodBody(unconverted);
            unconverted.Body.Instructions.Add(Instruction.Create(OpCodes.Ldarg_0));
            unconverted.Body.Instructions.Add(Instruction.Create(OpCodes.Ret));
            return true;
        }

        string assembly = module.Assembly.Name.Name;
        if (assembly is not (Firmware or M2Mqtt))
        {
            return false;
        }

        HashSet<string> called = [];
        foreach (MethodDefinition method in module.GetTypes().SelectMany(type => type.Methods).Where(m => m.HasBody))
        {
            called.UnionWith(Insert(method, (type, name) => module.ImportReference(Find(type, name))));
        }

        return assembly == Firmware && Entries.Keys.FirstOrDefault(entry => !called.Contains(entry)) is string missing
            ? throw new InputException($"the firmware's time cannot be divided into parts: it never calls {missing}")
            : true;
    }

    /// <returns>What the method calls.</returns>
    private static List<string> Insert(MethodDefinition method, Func<string, string, MethodReference> standIn)
    {
        FirmwarePart home =
            method.Module.Assembly.Name.Name == M2Mqtt ? FirmwarePart.Mqtt
            : method.DeclaringType.Name == "PacingLoop" ? FirmwarePart.None
            : FirmwarePart.Watch;
        Instruction Meter(string name) => Instruction.Create(OpCodes.Call, standIn("Meter", name));

        List<string> called = [];
        method.Body.SimplifyMacros();
        foreach (
            Instruction call in method
                .Body.Instructions.Where(each => each.OpCode.FlowControl == FlowControl.Call)
                .ToArray()
        )
        {
            var callee = (MethodReference)call.Operand;
            string name = $"{callee.DeclaringType.Name}.{callee.Name}";
            called.Add(name);
            if (name == "Thread.Sleep" && home != FirmwarePart.Mqtt)
            {
                call.Operand = standIn("VirtualTime", home == FirmwarePart.None ? "Pace" : "Sleep");
            }

            if (Waits.Contains(name) && home != FirmwarePart.None)
            {
                Surround(method, call, FirmwarePart.None, Meter("Enter"), [Number(home), Meter("Resume")]);
            }
            else if (Entries.TryGetValue(name, out FirmwarePart part) && IsFromARun(method, home))
            {
                Surround(method, call, part, Meter("Enter"), [Meter("Leave")]);
            }
        }

        method.Body.OptimizeMacros();
        return called;
    }

    private static bool IsFromARun(MethodDefinition caller, FirmwarePart home) =>
        home != FirmwarePart.Mqtt && caller.DeclaringType.Namespace != "Entrain.Bench";

    // The call's own instruction becomes the first of the new ones, since branches and handlers may point at it.
    private static void Surround(
        MethodDefinition method,
        Instruction call,
        FirmwarePart part,
        Instruction enter,
        Instruction[] after
    )
    {
        ILProcessor il = method.Body.GetILProcessor();
        Instruction[] added = [enter, Instruction.Create(call.OpCode, (MethodReference)call.Operand), .. after];
        (call.OpCode, call.Operand) = (OpCodes.Ldc_I4, (int)part);
        for (int i = added.Length - 1; i >= 0; i--)
        {
            il.InsertAfter(call, added[i]);
        }
    }

    private static Instruction Number(FirmwarePart part) => Instruction.Create(OpCodes.Ldc_I4, (int)part);
}
