using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Entrain.Tests.Lab.NanoClr;

/// <summary>
/// Reads an assembly's IL for what compiles but goes wrong on nanoCLR. Each finding is "place: what".
/// </summary>
internal static class IlInspector
{
    private static readonly Code[] Unimplemented =
    [
        Code.Arglist,
        Code.Cpblk,
        Code.Jmp,
        Code.Initblk,
        Code.Calli,
        Code.Ckfinite,
        Code.Localloc,
        Code.Mkrefany,
        Code.Refanytype,
        Code.Refanyval,
        Code.Readonly,
    ];

    /// <summary>
    /// nanoCLR takes any comparison with NaN as "greater", so these give the opposite of .NET's answer.
    /// </summary>
    private static readonly Code[] WrongForNaN =
    [
        Code.Bgt,
        Code.Bgt_S,
        Code.Bge,
        Code.Bge_S,
        Code.Cgt,
        Code.Ble_Un,
        Code.Ble_Un_S,
        Code.Blt_Un,
        Code.Blt_Un_S,
        Code.Clt_Un,
    ];

    /// <summary>The methods of CoreLibrary that are known to allocate nothing.</summary>
    private static readonly string[] Harmless =
    [
        "Array.Copy",
        "Array.Clear",
        "BitConverter.ToInt32",
        "BitConverter.ToInt64",
        "BitConverter.ToSingle",
        "String.op_Equality",
        "String.op_Inequality",
    ];

    public static IEnumerable<string> Unsupported(ModuleDefinition module) =>
        module
            .GetTypes()
            .SelectMany(type =>
                InType(type)
                    .Select(what => $"{type.FullName}: {what}")
                    .Concat(
                        type.Methods.SelectMany(method => InMethod(method).Select(what => $"{Name(method)}: {what}"))
                    )
            )
            .Distinct();

    /// <summary>Allocations and doubles in the given methods.</summary>
    public static IEnumerable<string> Costly(IEnumerable<MethodDefinition> methods) =>
        methods.SelectMany(method => Costs(method).Select(what => $"{Name(method)}: {what}")).Distinct();

    /// <summary>
    /// The module's methods that a call to one of the roots can lead to, through any override in a type that is
    /// admitted.
    /// </summary>
    public static HashSet<MethodDefinition> Reachable(
        IEnumerable<MethodDefinition> roots,
        Func<TypeDefinition, bool> admitted
    )
    {
        var seen = new HashSet<MethodDefinition>();
        var waiting = new Stack<MethodDefinition>(roots);
        while (waiting.TryPop(out MethodDefinition? method))
        {
            if (seen.Add(method))
            {
                IEnumerable<MethodDefinition> called = Body(method)
                    .Select(instruction => instruction.Operand)
                    .OfType<MethodDefinition>();
                IEnumerable<MethodDefinition> overrides = method
                    .Module.GetTypes()
                    .Where(admitted)
                    .SelectMany(type => type.Methods)
                    .Where(other => Overrides(other, method));
                called.Concat(overrides).ToList().ForEach(waiting.Push);
            }
        }

        return seen;
    }

    public static string Name(MethodReference method) => $"{method.DeclaringType.Name}.{method.Name}";

    private static Instruction[] Body(MethodDefinition method) => method.HasBody ? [.. method.Body.Instructions] : [];

    private static IEnumerable<TypeReference> Locals(MethodDefinition method) =>
        method.HasBody ? method.Body.Variables.Select(local => local.VariableType) : [];

    private static bool Overrides(MethodDefinition method, MethodDefinition declared) =>
        declared.IsVirtual
        && method.IsVirtual
        && (
            method.Overrides.Contains(declared)
            || (method.Name == declared.Name && Derives(method.DeclaringType, declared.DeclaringType))
        );

    private static bool Derives(TypeDefinition type, TypeDefinition from) =>
        type == from
        || type.Interfaces.Any(each => each.InterfaceType == from)
        || (type.BaseType is TypeDefinition parent && Derives(parent, from));

    private static IEnumerable<string> InType(TypeDefinition type) =>
        type
            .Fields.Select(field => field.FieldType)
            .Concat(type.Interfaces.Select(each => each.InterfaceType))
            .Append(type.BaseType)
            .Append(type)
            .SelectMany(Faults);

    private static IEnumerable<string> InMethod(MethodDefinition method)
    {
        IEnumerable<string> found = TypesIn(method)
            .SelectMany(Faults)
            .Concat(
                Locals(method).Where(local => local.IsPointer || local.IsPinned).Select(_ => "pointer or pinned local")
            )
            .Concat(
                Body(method)
                    .Where(instruction => Unimplemented.Contains(instruction.OpCode.Code))
                    .Select(instruction => $"opcode {instruction.OpCode.Name}")
            )
            .Concat(
                FloatComparisons
                    .In(method)
                    .Where(instruction => WrongForNaN.Contains(instruction.OpCode.Code))
                    .Select(_ => "float comparison that differs for NaN")
            );
        bool generic =
            method.HasGenericParameters
            || Body(method).Any(instruction => instruction.Operand is GenericInstanceMethod);
        return generic ? found.Append("generics") : found;
    }

    private static IEnumerable<TypeReference> TypesIn(MethodDefinition method) =>
        Signature(method)
            .Concat(Locals(method))
            .Concat(
                Body(method)
                    .SelectMany(instruction =>
                        instruction.Operand switch
                        {
                            TypeReference type => [type],
                            FieldReference field => [field.DeclaringType, field.FieldType],
                            MethodReference called => Signature(called).Append(called.DeclaringType),
                            _ => [],
                        }
                    )
            );

    private static IEnumerable<TypeReference> Signature(MethodReference method) =>
        method.Parameters.Select(parameter => parameter.ParameterType).Append(method.ReturnType);

    private static IEnumerable<string> Faults(TypeReference? type) =>
        type switch
        {
            ArrayType { Rank: > 1 } => ["multi-dimensional array"],
            GenericInstanceType or GenericParameter or { HasGenericParameters: true } => ["generics"],
            TypeSpecification wrapper => Faults(wrapper.ElementType),
            _ => [],
        };

    private static IEnumerable<string> Costs(MethodDefinition method)
    {
        // A struct lives on nanoCLR's heap, so even a local one is an allocation.
        IEnumerable<string> byType = TypesIn(method)
            .Select(type => type.GetElementType())
            .SelectMany(type =>
                (string[])(
                    type.MetadataType == MetadataType.Double ? ["double"]
                    : type.MetadataType == MetadataType.ValueType && type is not TypeDefinition { IsEnum: true }
                        ? [$"struct {type.Name}"]
                    : []
                )
            );
        return byType.Concat(
            Body(method)
                .SelectMany(instruction =>
                    (string[])(
                        instruction.OpCode.Code switch
                        {
                            Code.Newobj or Code.Newarr or Code.Box or Code.Ldstr =>
                            [
                                $"allocation by {instruction.OpCode.Name}",
                            ],
                            Code.Ldc_R8 or Code.Conv_R8 or Code.Conv_R_Un or Code.Ldelem_R8 or Code.Ldind_R8 =>
                            [
                                "double",
                            ],
                            _ when instruction.Operand is MethodReference called and not MethodDefinition
                                    && !Harmless.Contains(Name(called)) =>
                            [
                                $"call to {Name(called)}, which may allocate",
                            ],
                            _ => [],
                        }
                    )
                )
        );
    }
}
