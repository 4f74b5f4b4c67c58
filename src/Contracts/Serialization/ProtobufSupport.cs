using System.Buffers;
using Google.Protobuf;
using Orleans.Serialization;
using Orleans.Serialization.Buffers;
using Orleans.Serialization.Cloning;
using Orleans.Serialization.Codecs;
using Orleans.Serialization.Serializers;
using Orleans.Serialization.WireProtocol;
using WireType = Orleans.Serialization.WireProtocol.WireType;

namespace ExpectGrid.Contracts.Serialization;

/// <summary>
/// Lets grain calls carry protobuf messages. Between silos they travel in protobuf's own encoding. Inside one process
/// caller and grain share the object, so neither may change a message after the call.
/// </summary>
internal sealed class ProtobufSupport : ISpecializableCodec, ISpecializableCopier, ITypeFilter
{
    public bool IsSupportedType(Type type) => type is { IsClass: true, IsAbstract: false } && type.IsAssignableTo(typeof(IMessage));

    public bool? IsTypeAllowed(Type type) => IsSupportedType(type) ? true : null;

    public IFieldCodec GetSpecializedCodec(Type type) => (IFieldCodec)Activator.CreateInstance(typeof(Codec<>).MakeGenericType(type))!;

    public IDeepCopier GetSpecializedCopier(Type type) => (IDeepCopier)Activator.CreateInstance(typeof(ShallowCopier<>).MakeGenericType(type))!;

    private sealed class Codec<T> : IFieldCodec<T>
        where T : class, IMessage<T>, new()
    {
        public void WriteField<TBufferWriter>(ref Writer<TBufferWriter> writer, uint fieldIdDelta, Type? expectedType, T? value)
            where TBufferWriter : IBufferWriter<byte>
        {
            if (ReferenceCodec.TryWriteReferenceField(ref writer, fieldIdDelta, expectedType, value))
            {
                return;
            }

            var size = value!.CalculateSize();
            var buffer = ArrayPool<byte>.Shared.Rent(size);
            value.WriteTo(buffer.AsSpan(0, size));
            writer.WriteFieldHeader(fieldIdDelta, expectedType, typeof(T), WireType.LengthPrefixed);
            writer.WriteVarUInt32((uint)size);
            writer.Write(buffer.AsSpan(0, size));
            ArrayPool<byte>.Shared.Return(buffer);
        }

        public T ReadValue<TInput>(ref Reader<TInput> reader, Field field)
        {
            if (field.IsReference)
            {
                return ReferenceCodec.ReadReference<T, TInput>(ref reader, field)!;
            }

            field.EnsureWireType(WireType.LengthPrefixed);
            var size = (int)reader.ReadVarUInt32();
            var buffer = ArrayPool<byte>.Shared.Rent(size);
            reader.ReadBytes(buffer.AsSpan(0, size));
            var message = new T();
            message.MergeFrom(buffer.AsSpan(0, size));
            ArrayPool<byte>.Shared.Return(buffer);
            ReferenceCodec.RecordObject(reader.Session, message);
            return message;
        }
    }
}
